/** The Fetch API's `Request`, `Response` and `Headers`, for frameworks whose handlers return their answer. */
import {
  bool,
  type Call,
  constant,
  dependent,
  entriesOf,
  type Facts,
  type Frame,
  freeze,
  gainedSince,
  getComputed,
  type Handler,
  input,
  isNullish,
  type Machine,
  mapOptions,
  type Model,
  native,
  type Native,
  optionsOf,
  promised,
  recall,
  respond,
  set,
  type Site,
  Tag,
  UNDEFINED,
  type Value,
} from '../../analysis/index.js';
import { inputBag } from '../io/urls.js';
import { rawBody, type RequestParts } from './request.js';
import { Reply, statusOf } from './response.js';

type Members = NonNullable<Native['members']>;

/** A response that has been built. It is sent only if it is returned. */
export interface Built {
  reply: Reply;
  body?: Value;
  /** Where a redirect leads. */
  target?: Value;
  site: Site;
  facts: Facts;
  frame?: Frame;
  inCatch?: boolean;
}

export const fetchResponse = new Tag<Built>();
export const fetchRequest = new Tag<RequestParts>();
/** The state is what holds the headers, by their names in lower case. */
const fetchHeaders = new Tag<Value>();

/** `onSet` sees what the code sets. */
export function createHeaders(m: Machine, contents: Value, site: Site, onSet?: (it: Call) => void): Native {
  const bag = inputBag({ m, site }, 'Headers', contents);
  const lowerCase = (name: Value): Value =>
    mapOptions(name, (option) => (option.kind === 'const' ? constant(String(option.value).toLowerCase()) : option));
  const write: Handler = (it) => {
    const name = it.text(0);
    if (name !== undefined) set(m, contents, name.toLowerCase(), it.arg(1), it.site);
    onSet?.(it);
    return UNDEFINED;
  };
  const get: Handler = (it) => getComputed(m, contents, lowerCase(it.arg(0)), it.site);
  return fetchHeaders.on({ ...bag, members: { ...bag.members, get, set: write, append: write } }, contents);
}

/** The headers that a `Headers` or a plain object is known to hold. */
function headerEntries(headers: Value): [string, Value][] {
  return entriesOf(fetchHeaders.of(headers) ?? headers).map(([name, value]) => [name.toLowerCase(), value]);
}

const constructHeaders: Handler = (it) => {
  const { m, site } = it;
  const copied = fetchHeaders.of(it.arg(0));
  // Middleware copies the request's headers in order to pass more of them on, so the copy stays joined to them.
  if (copied?.kind === 'data') return createHeaders(m, copied, site);
  return createHeaders(m, m.object(Object.fromEntries(headerEntries(it.arg(0)))), site);
};

/** The members that read a request's body. */
export function bodyReaders(m: Machine, parts: RequestParts, site: Site): Record<string, Handler> {
  const raw = rawBody(parts.body);
  const form = inputBag({ m, site }, 'FormData', input('body', site, { structured: false }));
  return {
    json: () => promised(parts.body),
    text: () => promised({ ...raw, type: 'string' }),
    arrayBuffer: () => promised(raw),
    bytes: () => promised(raw),
    blob: () => promised(raw),
    formData: () => promised(form),
  };
}

/** The incoming request. `more` is what a framework adds to it. */
export function createRequest(m: Machine, parts: RequestParts, site: Site, more: Members = {}): Native {
  const request = native('Request', {
    flows: parts.whole.flows,
    born: m.store.clock,
    members: {
      ...bodyReaders(m, parts, site),
      method: parts.method,
      url: parts.url,
      headers: createHeaders(m, parts.headers, site),
      body: dependent([parts.body]),
      clone: (it) => it.self,
      ...more,
    },
    get: () => dependent([parts.whole]),
  });
  return fetchRequest.on(request, parts);
}

/**
 * Builds a response at the call. `init` is `{ status, headers }`, a status, or another response.
 * `reply` carries what a framework's context has already been told; `target` makes it a redirect.
 */
export function createResponse(
  it: Call,
  body: Value | undefined,
  init: Value = UNDEFINED,
  options: { reply?: Reply; target?: Value; members?: Members } = {},
): Native {
  const { m, site } = it;
  const { reply = new Reply(m), target } = options;
  const status = mapOptions(init, (option) =>
    option.kind === 'object' || fetchResponse.of(option) ? it.read(option, 'status') : option,
  );
  if (!isNullish(status)) reply.setStatus(status);
  const headers = headerEntries(it.read(init, 'headers'));
  for (const [name, value] of headers) reply.setHeader(name, value, site);
  const code = target ? 302 : (statusOf(status) ?? 200);
  const frozen = body && freeze(m, body);
  const response = native('Response', {
    born: m.store.clock,
    members: {
      status: constant(code),
      ok: bool(code < 300),
      body: frozen ?? UNDEFINED,
      headers: createHeaders(m, m.object(Object.fromEntries(headers)), site, (inner) => reply.setHeaders(inner)),
      json: () => promised(frozen ?? UNDEFINED),
      clone: (inner) => inner.self,
      ...options.members,
    },
    get: () => dependent(frozen ? [frozen] : []),
  });
  const { inCatch } = m.surroundings;
  return fetchResponse.on(response, { reply, body: frozen, target, site, facts: m.facts, frame: m.frame, inCatch });
}

/** `Response`, or a framework's subclass of it whose instances have more `members`. */
export function responseClass(name: string, members: Members = {}): Native {
  return native(name, {
    call: (it) => createResponse(it, it.args[0], it.arg(1), { members }),
    recognises: (value) => fetchResponse.of(value) !== undefined,
    members: {
      json: (it) => createResponse(it, it.arg(0), it.arg(1), { members }),
      redirect: (it) => createResponse(it, undefined, UNDEFINED, { target: it.arg(0), members }),
      error: (it) => createResponse(it, undefined, constant(500), { members }),
    },
  });
}

/** Runs `visit` for each thing that the value may be, under what is known when it is that. Nothing is learnt. */
export function forEachAlternative(
  m: Machine,
  value: Value,
  visit: (alternative: Value, returnedAt?: Site) => void,
): void {
  if (!m.live) return;
  const options = optionsOf(value);
  for (const { value: alternative, gate, returned } of options) {
    m.imagine(() => {
      m.facts = recall(m.facts, gate);
      m.within(returned?.inCatch ? { inCatch: true } : {}, () => visit(alternative, returned?.site));
    });
  }
}

function sendBuilt(m: Machine, { reply, body, target, site, facts, frame, inCatch }: Built): void {
  // What was known when it was built, and what has been learnt on its way out.
  m.facts = recall(facts, gainedSince(m.facts, facts));
  const outer = m.frame;
  m.frame = frame;
  m.within({ inCatch }, () => (target ? reply.redirect(target, site) : reply.send(body, site)));
  m.frame = outer;
}

/**
 * Sends what an entry point has returned, once awaited. Call it inside the handler's stage.
 * `plain` says whether values other than responses are answers too, as those of actions and procedures are.
 */
export function sendReturned(m: Machine, returned: Value, site: Site, plain = false): void {
  forEachAlternative(m, returned, (value, returnedAt) => {
    const built = fetchResponse.of(value);
    // Early exits that were folded into one, like a bare `return`, do not tell success from refusal.
    const isTelling = value.kind === 'data' ? value.made?.by !== 'folding' : plain && value !== UNDEFINED;
    if (built) sendBuilt(m, built);
    else if (isTelling) respond(m, undefined, value, returnedAt ?? site);
  });
}

export function requestClass(name: string): Native {
  return native(name, {
    // A request made from the incoming one stands for it; any other is as good as its address.
    call: (it) => it.args.find((arg) => fetchRequest.of(arg)) ?? it.arg(0),
    recognises: (value) => fetchRequest.of(value) !== undefined,
  });
}

export const fetchApi: Model = {
  globals: {
    Request: () => requestClass('Request'),
    Response: () => responseClass('Response'),
    Headers: () =>
      native('Headers', { call: constructHeaders, recognises: (value) => fetchHeaders.of(value) !== undefined }),
  },
};
