/** Each event that a connected client can send is an entry point. */
import {
  assume,
  awaitValue,
  call,
  constant,
  type Data,
  type EntryPoint,
  type Machine,
  names,
  nativeFunction,
  peek,
  type Site,
  UNDEFINED,
  type Value,
} from '../../../analysis/index.js';
import { rawBody } from '../request.js';
import { rehearse } from '../rehearse.js';
import { Pipeline, type Step } from '../pipeline.js';
import { keyOf } from '../routing.js';
import { Connection } from './connection.js';

/** A socket.io namespace or a `ws` server. */
export interface Channel {
  library: 'socket.io' | 'ws';
  path: string;
  site: Site;
  value: Value;
  /** Middleware `(socket, next)` that decides who may connect. */
  guards: Step[];
  onConnection: Step[];
  /** Connections are handed to it by code that is not followed. */
  detached: boolean;
}

const ACKNOWLEDGEMENT = /^_?(callback|cb|ack\w*|fn|done|respond|reply|response|res)$/i;

function connect(m: Machine, channel: Channel, pipeline: Pipeline): Connection {
  const connection = new Connection(m, channel.site, channel.path, channel.value);
  const { socket, node } = connection;
  for (const step of channel.guards)
    pipeline.middleware(step, (next) => call(m, step.fn, [socket, next], step.site), { errorFirst: true });
  for (const step of channel.onConnection)
    pipeline.hook(step, () => awaitValue(m, call(m, step.fn, [socket, node.req], step.site), step.site));
  return connection;
}

/** A socket.io event carries any number of values, and last a function that answers it. */
function argumentsFor(m: Machine, connection: Connection, { fn, site }: Step): Value[] {
  const { body } = connection.node.parts;
  const whole: Data = { ...body, type: undefined };
  const acknowledge = nativeFunction('acknowledge', (it) => {
    connection.answer(it, it.args);
    return UNDEFINED;
  });
  if (fn.kind !== 'function' || fn.ir.params.some(({ rest }) => rest)) return [whole, acknowledge];
  const params = fn.ir.params.slice(fn.bound?.args.length).map(({ name }) => name);
  const sent = ACKNOWLEDGEMENT.test(params.at(-1) ?? '') ? params.slice(0, -1) : params;
  const isWhole = (name: string): boolean => !/^\w+$/.test(name) || (sent.length === 1 && !names.isIdName(name));
  return [...sent.map((name) => (isWhole(name) ? whole : peek(m, body, name, site))), acknowledge];
}

function serve(m: Machine, channel: Channel, event?: string): void {
  const pipeline = new Pipeline(m);
  const connection = connect(m, channel, pipeline);
  const listener = event === undefined ? undefined : connection.listeners.get(event);
  if (listener) {
    const { step, added } = listener;
    assume(m, added.value, true, step.site);
    connection.establish();
    const args = channel.library === 'ws' ? [rawBody(connection.node.parts.body)] : argumentsFor(m, connection, step);
    for (const filter of connection.filters) {
      const packet = m.array([constant(event), ...args]);
      pipeline.middleware(filter, (next) => call(m, filter.fn, [packet, next], filter.site), { errorFirst: true });
    }
    pipeline.handler(step, () => call(m, step.fn, args, step.site, connection.socket));
  }
  pipeline.finish();
}

export function entryPointsOf(m: Machine, channel: Channel): EntryPoint[] {
  const [first] = channel.onConnection;
  if (!first) return [];
  const events = new Map<string, Site>();
  rehearse(m, channel.site, () => {
    for (const [event, { step }] of connect(m, channel, new Pipeline(m)).listeners) events.set(event, step.site);
  });
  const entry = (site: Site, event?: string): EntryPoint => ({
    kind: 'route',
    method: 'EVENT',
    path: `${channel.path.replace(/\/$/, '')}/${event ?? 'connection'}`,
    site,
    group: `${site.file} ${channel.path}`,
    app: keyOf(channel.site),
    detached: channel.detached,
    run: () => serve(m, channel, event),
  });
  return events.size > 0 ? [...events].map(([event, site]) => entry(site, event)) : [entry(first.site)];
}
