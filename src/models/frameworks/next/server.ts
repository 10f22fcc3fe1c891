/** What Next.js gives server code: `next/server`, `next/headers`, `next/navigation` and the caches. */
import {
  alternatives,
  awaitValue,
  type Call,
  dependent,
  getComputed,
  type Handler,
  isCallable,
  type Machine,
  type Model,
  native,
  type Native,
  respond,
  revised,
  type Site,
  stringOf,
  UNDEFINED,
  unknown,
  type Value,
} from '../../../analysis/index.js';
import { requestUrl } from '../../io/urls.js';
import { createHeaders, createRequest, createResponse, requestClass, responseClass } from '../fetch-api.js';
import { currentRequest, type RequestParts } from '../request.js';
import { chained, Reply } from '../response.js';

/** The responses by which middleware lets a request go on. */
export const onward = new WeakSet<Value>();

function cookieJar(m: Machine, cookies: Value): Native {
  const read: Handler = (it) => getComputed(m, cookies, it.arg(0), it.site);
  const cookie: Handler = (it) => m.object({ name: it.arg(0), value: read(it) });
  const ignored = chained(() => {});
  return native('cookies', {
    members: {
      get: (it) => {
        const value = read(it);
        // As data, rather than an object, it may be missing.
        const fields = new Map([['value', { ...m.store.cell(value), assigned: true }]]);
        return revised(dependent([value]), { fields });
      },
      getAll: (it) => m.array([cookie(it.with([unknown()]))], false),
      has: (it) => dependent([read(it)], 'boolean'),
      toString: () => dependent([cookies], 'string'),
      set: ignored,
      delete: ignored,
    },
  });
}

export function createNextRequest(m: Machine, parts: RequestParts, site: Site): Native {
  return createRequest(m, parts, site, {
    nextUrl: requestUrl({ m, site }, parts.url, parts.query),
    cookies: cookieJar(m, parts.cookies),
  });
}

const passOn: Handler = (it) => {
  const { m, site } = it;
  const reply = new Reply(m);
  // Headers that middleware sets on this response reach the handler as headers of the request.
  const sent = currentRequest.of(m).parts?.headers ?? m.object();
  const headers = createHeaders(m, sent, site, (inner) => reply.setHeaders(inner));
  const members = { headers, cookies: cookieJar(m, unknown()) };
  const response = createResponse(it, undefined, UNDEFINED, { reply, members });
  onward.add(response);
  return response;
};

/** A rewrite to a fixed page, such as the sign-in, turns the request away. */
const rewrite: Handler = (it) => {
  const own = currentRequest.of(it.m).parts?.path.sample;
  const isElsewhere = alternatives(it.arg(0)).every((url) => {
    const path = url.kind === 'data' ? url.made?.of : url.kind === 'native' ? it.read(url, 'pathname') : url;
    return path?.kind === 'const' && stringOf(path) !== own;
  });
  return isElsewhere ? createResponse(it, undefined, UNDEFINED, { target: it.arg(0) }) : passOn(it);
};

const after: Handler = (it) => {
  if (isCallable(it.arg(0))) it.m.detached(() => it.invoke(it.arg(0)));
  return UNDEFINED;
};

function server(m: Machine): Native {
  const response = responseClass('NextResponse', { cookies: cookieJar(m, unknown()) });
  return native('next/server', {
    members: {
      NextRequest: requestClass('NextRequest'),
      NextResponse: { ...response, members: { ...response.members, next: passOn, rewrite } },
      after,
      unstable_after: after,
      connection: () => UNDEFINED,
    },
  });
}

/** Awaiting them changes nothing, so the forms of every version fit. */
function headers(): Native {
  const part = ({ m }: Call, name: 'headers' | 'cookies'): Value => currentRequest.of(m).parts?.[name] ?? unknown();
  return native('next/headers', {
    members: {
      headers: (it) => createHeaders(it.m, part(it, 'headers'), it.site),
      cookies: (it) => cookieJar(it.m, part(it, 'cookies')),
      draftMode: () => unknown('object'),
    },
  });
}

/** Answers, and stops the code by throwing. */
export function interrupt({ m, site }: Call, status: number): Value {
  m.imagine(() => respond(m, status, undefined, site));
  return m.throw(unknown('object'), site);
}

export function redirectTo({ m, site }: Call, target: Value): Value {
  new Reply(m).redirect(target, site);
  return m.throw(unknown('object'), site);
}

function navigation(): Native {
  const redirect: Handler = (it) => redirectTo(it, it.arg(0));
  return native('next/navigation', {
    members: {
      redirect,
      permanentRedirect: redirect,
      notFound: (it) => interrupt(it, 404),
      unauthorized: (it) => interrupt(it, 401),
      forbidden: (it) => interrupt(it, 403),
      unstable_rethrow: () => UNDEFINED,
    },
  });
}

/** next-intl's `redirect` puts a locale before the path, so it cannot leave the site; it stops the code all the same. */
function localisedNavigation(): Native {
  const redirect: Handler = (it) => interrupt(it, 302);
  const create: Handler = () => native('next-intl', { members: { redirect, permanentRedirect: redirect } });
  const makers = ['createNavigation', 'createSharedPathnamesNavigation', 'createLocalizedPathnamesNavigation'];
  return native('next-intl/navigation', { members: Object.fromEntries(makers.map((name) => [name, create])) });
}

const first: Handler = (it) => it.arg(0);

function cache(): Native {
  const inert = [
    'revalidatePath',
    'revalidateTag',
    'updateTag',
    'refresh',
    'cacheTag',
    'cacheLife',
    'unstable_noStore',
  ];
  return native('next/cache', {
    members: { ...Object.fromEntries(inert.map((name) => [name, () => UNDEFINED])), unstable_cache: first },
  });
}

function react(): Native {
  const use: Handler = (it) => awaitValue(it.m, it.arg(0), it.site);
  return native('react', { members: { cache: first, use } });
}

const MODULES: NonNullable<Model['packages']> = {
  'next/server': server,
  'next/headers': headers,
  'next/navigation': navigation,
  'next/cache': cache,
};

export const SERVER_PACKAGES: NonNullable<Model['packages']> = {
  ...MODULES,
  ...Object.fromEntries(Object.entries(MODULES).map(([name, create]) => [`${name}.js`, create])),
  'next-intl/navigation': localisedNavigation,
  react,
};
