/** What rules know about the project as a whole. */
import { type Entry, type Facts, factsOf, names } from '../analysis/index.js';
import { type Codebase } from '../code/codebase.js';
import { type Databases, isMigrationCode } from '../schema/migrations/databases.js';
import type { Ownership } from '../schema/ownership.js';
import type { Schema } from '../schema/schema.js';
import { isPublicRoute } from '../workspace/config.js';
import { authAt } from './authentication.js';
import { Conventions, type Scoping } from './conventions.js';
import { createsAccount, type Endpoint, endpointOf } from './endpoint.js';
import { perEntry } from './per-entry.js';

export type { Endpoint };

export class Project {
  readonly conventions: Conventions;
  readonly hasCodeMigrations: boolean;
  readonly survivesRejections: boolean;
  /** Some middleware is run in a way that cannot be read, so a handler that nothing mounts may have checks before it. */
  readonly hasUnmountedMiddleware: boolean;
  /** Counts the looks at other entries, or at the text of files. What takes none depends only on the `outline`. */
  looksAround = 0;
  private readonly routes: Endpoint[];
  private readonly byEntry: Map<Entry, Endpoint>;
  private readonly derivations = new Map<object, unknown>();
  private readonly singleAccount = new Set<Endpoint[]>();
  private readonly groups = new Map<string, Endpoint[]>();
  private readonly apps = new Map<string, Endpoint[]>();

  constructor(
    private readonly runs: readonly Entry[],
    readonly schema: Schema,
    readonly ownership: Ownership,
    private readonly codebase: Codebase,
  ) {
    const { config } = codebase.workspace;
    this.hasCodeMigrations = runs.some(isMigration);
    this.hasUnmountedMiddleware = runs.some(isUnmountedMiddleware);
    this.survivesRejections = runs.some((entry) => entry.effects('safety-net').length > 0);
    this.conventions = new Conventions(schema, ownership);
    this.routes = runs.flatMap((entry) => endpointOf(entry, config) ?? []);
    doubtUnreadGuards(this.routes);
    this.byEntry = new Map(this.routes.map((endpoint) => [endpoint.entry, endpoint]));
    for (const endpoint of this.routes) {
      const { entry, outcomes, verified, credentials } = endpoint;
      addTo(this.groups, entry.point?.group ?? '', endpoint);
      addTo(this.apps, entry.point?.app ?? '', endpoint);
      if (outcomes[0]) this.conventions.learn(entry, outcomes.at(-1) ?? outcomes[0]);
      const isDeclared = entry.point?.declaredPublic || isPublicRoute(config, endpoint.method, endpoint.path);
      if (!verified && (isDeclared || credentials.has('user'))) this.conventions.learnOpen(entry);
    }
    for (const app of this.apps.values()) if (makesOneAccount(app)) this.singleAccount.add(app);
  }

  /** All that a rule can learn of the project without looking around, the schema aside. */
  get outline(): string {
    return JSON.stringify([
      [this.hasCodeMigrations, this.hasUnmountedMiddleware, this.survivesRejections],
      [...this.apps].flatMap(([name, app]) => (this.singleAccount.has(app) ? [name] : [])),
      this.routes.flatMap(({ auth, entry }) => (auth === 'unknown' ? [entry.route] : [])),
      this.schema.tables.map(({ name }) => [this.conventions.isGuarded(name), this.isPublished(name)]),
      [this.conventions.isGuarded(undefined), this.isPublished(undefined)],
    ]);
  }

  private lookingAround<T>(sight: T): T {
    this.looksAround++;
    return sight;
  }

  get entries(): readonly Entry[] {
    return this.lookingAround(this.runs);
  }

  get endpoints(): readonly Endpoint[] {
    return this.lookingAround(this.routes);
  }

  get code(): Codebase {
    return this.lookingAround(this.codebase);
  }

  get databases(): Databases | undefined {
    return this.lookingAround(this.schema.databases);
  }

  /** Works something out about the whole project, once. */
  derived<T>(derive: (project: Project) => T): T {
    if (!this.derivations.has(derive)) this.derivations.set(derive, derive(this));
    return this.lookingAround(this.derivations.get(derive) as T);
  }

  endpoint(entry: Entry): Endpoint | undefined {
    return this.byEntry.get(entry);
  }

  /** The other routes registered with it, leaving out those that are open on purpose. */
  siblings(endpoint: Endpoint): Endpoint[] {
    return this.lookingAround(this.groups.get(endpoint.entry.point?.group ?? '') ?? []).filter(
      (other) => other !== endpoint && !other.meantToBeOpen,
    );
  }

  /** The routes of its app that are guarded in the same way as it would be: actions, procedures or HTTP routes. */
  peers(endpoint: Endpoint): Endpoint[] {
    return this.app(endpoint).filter(({ method }) => styleOf(method) === styleOf(endpoint.method));
  }

  /** Every route of its app. */
  app(endpoint: Endpoint): Endpoint[] {
    return this.lookingAround(this.apps.get(endpoint.entry.point?.app ?? '') ?? []);
  }

  /** Its app makes one account, on its first run, and has no way to make another. Whoever is signed in runs it. */
  hasOneAccount(endpoint: Endpoint): boolean {
    return this.singleAccount.has(this.apps.get(endpoint.entry.point?.app ?? '') ?? []);
  }

  /** Only those who run the app get in, so it sees little traffic and no strangers. */
  isAdminOnly(entry: Entry): boolean {
    const endpoint = this.endpoint(entry);
    if (endpoint?.verified && this.hasOneAccount(endpoint)) return true;
    return endpoint?.auth === 'role' && endpoint.roles.some(({ admin, local }) => admin && !local);
  }

  usualScoping(table: string | undefined): Scoping | undefined {
    return this.lookingAround(this.conventions.of(table).scopings[0]);
  }

  /** Whether the table's rows are there for everybody to read. */
  isPublished(table: string | undefined): boolean {
    return this.conventions.of(table).open || names.isPublishedTable(table ?? '');
  }
}

/** Middleware that answers 401 in front of most of an app, which then seems open throughout, has been misread. */
function doubtUnreadGuards(endpoints: readonly Endpoint[]): void {
  const apps = new Map<string, Endpoint[]>();
  for (const endpoint of endpoints) addTo(apps, endpoint.entry.point?.app ?? '', endpoint);
  for (const app of apps.values()) {
    const doubtful = app.filter(
      ({ auth, entry }) =>
        auth === 'none' &&
        entry
          .effects('respond')
          .some(({ status, stage, inCatch }) => status === 401 && stage?.role === 'middleware' && !inCatch),
    );
    if (doubtful.length >= MANY_ROUTES && doubtful.length > app.length * 0.75)
      for (const endpoint of doubtful) endpoint.auth = 'unknown';
  }
}

const MANY_ROUTES = 10;

function styleOf(method: string): string {
  return /^(QUERY|MUTATION|SUBSCRIPTION)$/.test(method)
    ? 'procedure'
    : /^(ACTION|EVENT)$/.test(method)
      ? method
      : 'http';
}

function addTo<T>(map: Map<string, T[]>, key: string, value: T): void {
  const list = map.get(key);
  if (list) list.push(value);
  else map.set(key, [value]);
}

const isMigration = perEntry(({ site }) => isMigrationCode(site.file));
const isUnmountedMiddleware = perEntry((entry) => !entry.point && [...entry.functions][0]?.params[2]?.name === 'next');
const addsAccounts = perEntry(
  (entry) => names.isAccountsPath(entry.point?.path ?? '') || entry.effects('query').some(createsAccount),
);

function makesOneAccount(app: readonly Endpoint[]): boolean {
  const isSetUp = ({ path, verified }: Endpoint): boolean => !verified && names.isFirstRunPath(path);
  return (
    app.some(({ checksPassword }) => checksPassword) &&
    app.some((each) => isSetUp(each) && each.method !== 'GET') &&
    !app.some((each) => !isSetUp(each) && addsAccounts(each.entry))
  );
}

/** The middleware that establishes a route's caller, or its role, by the name it is registered under. */
export function guardName({ entry }: Endpoint, proves: 'caller' | 'role'): string | undefined {
  return guardsOf(entry)[proves];
}

const guardsOf = perEntry(({ stages }) => {
  const establishing = (holds: (facts: Facts) => boolean): string | undefined =>
    stages.find(({ before, after }) => after && holds(after) && !holds(before))?.name || undefined;
  return {
    caller: establishing((facts) => authAt(facts) !== 'none'),
    role: establishing((facts) => factsOf(facts, 'role').length > 0),
  };
});
