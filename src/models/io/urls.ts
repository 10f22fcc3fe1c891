/** `URL` and `URLSearchParams`. */
import { posix } from 'node:path';
import {
  addFlows,
  type Call,
  constant,
  type Data,
  dependent,
  flowsOf,
  forEachOf,
  getComputed,
  type Handler,
  Hazard,
  hostFlows,
  items,
  madeBy,
  makeData,
  mapOptions,
  type Model,
  native,
  type Native,
  nativeFunction,
  pairsOf,
  ROOT,
  UNDEFINED,
  type Value,
  withSafe,
} from '../../analysis/index.js';

/** An object with `get(name)` over input: search parameters, headers, form data. */
export function inputBag(it: Pick<Call, 'm' | 'site'>, name: string, contents: Value): Native {
  const { m, site } = it;
  const read: Handler = (inner) => getComputed(m, contents, inner.arg(0), inner.site);
  const pairs = (): Value[] => pairsOf(m, contents, site).pairs.map((pair) => m.array(pair));
  const column = (index: 0 | 1): Value[] => pairsOf(m, contents, site).pairs.map((pair) => pair[index]);
  return native(name, {
    asObject: contents,
    flows: withSafe(flowsOf(contents), Hazard.all),
    iterate: () => items(pairs(), false),
    members: {
      get: read,
      getAll: (inner) => m.array([read(inner)], false),
      has: (inner) => dependent([read(inner)], 'boolean'),
      entries: (inner) => inner.self,
      keys: () => m.array(column(0), false),
      values: () => m.array(column(1), false),
      forEach: (inner) => {
        for (const [key, value] of pairsOf(m, contents, site).pairs)
          forEachOf(m, items([value], false), contents, inner.site, () => inner.invoke(inner.arg(0), [value, key]));
        return UNDEFINED;
      },
      toString: () => dependent([contents], 'string'),
    },
  });
}

export function requestUrl(it: Pick<Call, 'm' | 'site'>, url: Data, query: Value): Native {
  const whole: Data = { ...url, made: undefined };
  const searchParams = inputBag(it, 'URLSearchParams', query);
  return native('URL', {
    flows: withSafe(url.flows, Hazard.all),
    members: {
      searchParams,
      query,
      pathname: whole,
      href: url,
      search: madeBy(dependent([query]), 'request-url', query),
      toString: () => url,
      clone: (inner) => inner.self,
    },
    get: () => dependent([url]),
  });
}

export function createUrl(it: Call): Value {
  const base = it.text(1);
  return mapOptions(it.arg(0), (address) => {
    if (address.kind === 'data' && address.made?.by === 'request-url') return requestUrl(it, address, address.made.of);
    if (address.kind === 'const' && base?.startsWith(ROOT))
      return constant(posix.join(posix.dirname(base), String(address.value)));
    // An absolute address wins over the base, so both can decide the host.
    const flows = addFlows([...hostFlows(address)], hostFlows(it.arg(1)));
    return madeBy(makeData(flows, 'object'), 'url', address);
  });
}

const parsesUrl: Handler = (it) => {
  it.m.mayThrow(it.site);
  return createUrl(it);
};

const searchParams: Handler = (it) => {
  const source = it.arg(0);
  if (source.kind === 'data' && source.made?.by === 'request-url')
    return inputBag(it, 'URLSearchParams', source.made.of);
  return dependent(it.args, 'object');
};

const url = (): Native =>
  native('URL', {
    call: parsesUrl,
    recognises: (value) => value.kind === 'native' && value.name === 'URL',
    members: { parse: createUrl },
  });

export const urls: Model = {
  globals: { URL: url, URLSearchParams: () => nativeFunction('URLSearchParams', searchParams) },
  packages: {
    url: () =>
      native('url', {
        members: {
          URL: url(),
          URLSearchParams: searchParams,
          parse: (it) => createUrl(it.with([it.arg(0)])),
          fileURLToPath: (it) => it.arg(0),
          pathToFileURL: (it) =>
            it.m.object({ href: it.arg(0), toString: nativeFunction('toString', () => it.arg(0)) }),
        },
      }),
  },
};
