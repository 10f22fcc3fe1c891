/**
 * Every guess that is made from a name. Behaviour comes first; names only say what a column or field is *for*, and
 * stand in for code that cannot be read.
 */
import { remembering } from '../remembering.js';

/** `ownerUserId`, `owner_user_id` and `Owner-User-ID` all give `owner user id`. */
export const words = remembering((name) =>
  name
    .slice(0, 200)
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/([A-Z])([A-Z][a-z])/g, '$1 $2')
    .replace(/[^A-Za-z\d]+/g, ' ')
    .trim()
    .toLowerCase(),
);

/** One spelling for the names of a table or column: `OrderItem`, `order_items`. */
export const canonical = remembering((name) => singular(words(name).replaceAll(' ', '')));

/** What one row of the table is called: `order` for `orders`. */
export function singular(table: string | undefined): string {
  return (table ?? 'row')
    .replace(/ies$/, 'y')
    .replace(/(ss|x|ch|sh|us)es$/, '$1')
    .replace(/([^su])s$/, '$1');
}

function matcher(pattern: RegExp): (name: string) => boolean {
  return remembering((name) => pattern.test(words(name)), 5000);
}

const TENANT = 'org|organi[sz]ation|tenant|workspace|team|company|project|household';

export const isUserTable = matcher(/^(app |auth |tbl )?users?( entity| model)?$/);
/** What the people who sign in are called when there is no `users` table. */
export const isPersonTable = matcher(/^(account|member|customer|profile|person|employee|admin)s?$/);
export const isTenantTable = matcher(new RegExp(`^(${TENANT})s?$|^companies$`));
export const isMembershipTable = matcher(
  /\b(member(ship)?s?|participants?|collaborators?|permissions?|access|shares?)$|\w users?$|^users? \w/,
);

export const isUserColumn = matcher(/^(user|owner|author|creator|customer|created by|owner user|uid)( u?id| uuid)?$/);
export const isAuthorColumn = matcher(/^(author|creator|created by|posted by)\b/);
/** A reference to a user that does not make the row theirs. */
export const isBystanderColumn = matcher(
  /\b(updated|modified|edited|deleted|approved|reviewed|invited|assigned|assignee|last|resolved|changed)\b/,
);
export const isTenantColumn = matcher(new RegExp(`^(${TENANT})( u?id| uuid)?$`));
export const isIdName = matcher(/(^| )(u?ids?|uuids?|slug|pk)$/);
/** An input that claims to say who is acting. */
export const isActorName = matcher(
  /^(x )?(current |acting )?(user|owner|author|creator|sender|actor|customer|buyer|from user)( u?id)$|^(created by|uid|author|owner|user)$/,
);

export const isRoleName = matcher(
  /(^| )(roles?|admin|superadmin|superuser|staff|moderator|permissions?|privileges?|scopes?|rights|abilities|access level|user type|is owner)( |$)/,
);
export const isAdminName = matcher(
  /(^| )(admins?|administrator|superadmin|superuser|sysadmin|root|staff|owner|manager|moderator|operator)( |$)/,
);
export const isPlatformRole = matcher(
  /(^| )(super|superadmin|superuser|sysadmin|system|platform|global|instance|site|root|staff)( |$)/,
);
/** A column that users must not set for themselves. */
export const isPrivilegedColumn = matcher(
  /^((user |root )?roles?|(is )?(super ?)?(admin|user admin|staff|moderator)|is superuser|permissions|(is |email |is email )verified|verified|credits|balance)$/,
);

export const isPersonalColumn = matcher(/(^| )(email|phone|address|password|ssn|birth|salary)( |$)/);
export const isReactionColumn = matcher(
  /(^| )(like[sd]?|dislikes?|favou?rite[sd]?|follow(ers?|ing|ed)|views?|(up|down)?vote[sd]?|reactions?|comments|reviews|ratings?|bookmarks?|count)( |$)/,
);
export const isPasswordName = matcher(/(^| )(pass(word|wd|phrase)?|pwd)( hash| digest)?$/);
export const isCredentialName = matcher(
  /(^| )(token|secret|api ?key|access key|private key|public key|key hash|hashed key|session (id|key)|sid)( hash| digest)?$/,
);
export const isApiKeyName = matcher(/(^| )(api ?keys?|keys?|secrets?)( |$)/);
export const isSecurityValueName = matcher(
  /(^| )(token|secret|otp|salt|password|passcode|api ?key|session id|sid|(reset|verification|verify|auth|confirmation|recovery|backup|login|invite|access) (code|key))s?$/,
);
/** What a session holds when somebody has signed in. */
export const isSessionIdentity = matcher(
  /(^| )(user|username|uid|account|member|customer|admin|auth|authenticated|logged ?in|signed ?in|passport|email|roles?|identity|profile)( |$)/,
);
/** A secret that lifts a temporary restriction, rather than one that lets callers in. */
export const isBypassName = matcher(/(^| )(bypass|maintenance|preview|demo)( |$)/);
export const isSignatureName = matcher(/(^| )(signature|sig|hmac)( |$)/);
export const isHostField = matcher(/^(host|hostname|origin)$/);

/** For functions that cannot be read. */
export const soundsLikeGuard = matcher(
  /(^| )(auth|authenticated?|authentication|authorized?|authorization|protect(ed)?|guard|jwt|logged ?in|login|signed ?in|verify|api key|bearer|permissions?|acl|rbac|roles?|admin)( |$)/,
);
export const soundsLikeCheck = matcher(
  /^(can|cannot|authori[sz]e|check|assert|ensure|enforce|require|verify|validate|has|is|throw unless can)( |$)/,
);
export const soundsLikeVerification = matcher(
  /(^| )(verify|validate|retrieve|unmarshal|construct( webhook)? event)( |$)/,
);
export const soundsLikeLimiter = matcher(/(^| )(rate ?limit(er|ing)?|limiter|throttler?|brute|slow down)( |$)/);
export const soundsLikeDelay = matcher(/(^| )(delay|sleep|wait|backoff|set timeout)$/);
/** Functions that run once for the process or the object, as far as a name can tell. */
export const soundsLikeSetUp = matcher(
  /(^| )(init|initiali[sz]e|set ?up|start|boot|bootstrap|main|register|configure|install|load|listen|attach|bind|create|build|mount|run|serve|server|watch|schedule|enable|connect|subscribe|handlers?|listeners?|events|shutdown)( |$)|^on (module|application)|^$/,
);
export const soundsLikeStartUp = matcher(/^(init|initiali[sz]e|set ?up|bootstrap)( |$)/);
/** The role of a program rather than of a person. */
export const isServiceRole = matcher(/(^| )(service|collector|proxy|gateway|worker|internal|cron)$/);
export const isResetPath = matcher(/(^| )(reset password|password reset)( |$)/);
export const soundsLikeChange = matcher(
  /(^| )(create|update|delete|remove|destroy|insert|put|send|charge|refund|transfer|publish|upload|cancel|save)( |$)/,
);
export const soundsLikeStoring = matcher(/^(create|update|delete|remove|insert|save|store|transaction)( |$)/);

/** Routes that anybody must be able to call. */
export const isPublicPath = matcher(
  /(^| )(log ?in|log ?out|sign ?in|sign ?out|sign ?up|register|registration|forgot|forgotten|password|reset|recover|verify|verification|confirm|activate|refresh|oauth2?|oidc|sso|saml|callback|magic|otp|health|healthz|healthcheck|ready|live|liveness|readiness|ping|status|version|metrics|public|contact|subscribe|unsubscribe|newsletter|waitlist|well known|docs|swagger|openapi|robots|sitemap|setup|install|onboarding|auth|authenticate|invites?|invitations?|share|shared|embed|track|pixel|ingest|beacon|telemetry)( |$)| token$/,
);
export const isPublicAction = matcher(
  /(^| )(unsubscribe|public|shared?|callback|verify|confirm|embed|log ?in|sso|saml)( |$)/,
);
export const isWebhookPath = matcher(
  /(^| )(web ?hooks?|hooks?|ipn)( |$)|(^| )(slack|teams|telegram|discord|github|stripe) (events|commands|interactions)$/,
);
export const isAdminArea = matcher(/^(admin|administration|back ?office|super ?admin)$/);
export const isGuessablePath = matcher(
  /(^| )(log ?in|sign ?in|(forgot|reset) password|password reset|otp|2fa|mfa|totp|verify code)( |$)/,
);
/** Tables whose rows are there for everybody to read. */
export const isPublishedTable = matcher(
  /(^| )(posts?|articles?|blogs?|comments?|reviews?|products?|tags?|categor(y|ies)|listings?|questions?|answers?|tweets?|stor(y|ies)|news|likes?|follows?|favou?rites?|ratings?|recipes?|courses?|tours?|videos?)$/,
);

/** Rows whose id is the secret in a link, or that are shown beside a name anywhere. */
export const isLinkTable = matcher(/(^| )(invit(e|ation)s?|short ?(code|link|url)s?|avatars?)$/);
export const isTimestampColumn = matcher(
  /^(updated|modified|last \w+)( at| on| date)?$|^(updated|modified) by( user)?( id)?$/,
);
export const isStateColumn = matcher(/(^| )(status|state)$/);
/** What a worker sets a row to when it takes it on. */
export const isClaimedState = matcher(/^(processing|running|in progress|claimed|sending|executing|locked|started)$/);
/** A setting that tells development from production. */
export const isModeName = matcher(/(^| )(env|environment|production|prod|development|dev|debug)$/);
export const isPoolName = matcher(/(^| )pool$/);
/** A random value whose name speaks of a secret although it only has to be unique. */
export const isMereLabel = matcher(/(^| )(lock|lease|cancel|cancellation|page|idempotency|sync)( |$)/);
export const isSessionIdName = matcher(/(^| )(session id|sid)$/);
/** `authorize(user, 'edit', post)`, as policy engines spell it. */
export const soundsLikePolicy = matcher(/^(can|cannot|authori[sz]e|is allowed|is permitted|check policy|enforce)$/);
export const soundsLikeEventHandler = matcher(/^(on|handle) /);

export const isSigningSecretName = matcher(
  /(^| )(jwt|session|cookie|auth|nextauth|token|access|refresh|signing|encryption|app|csrf|hmac)( token)? (secret|secret key)$|^secret( key)?$|(^| )(jwt|signing|encryption) key$/,
);
export const isLoggableSecret = matcher(
  /(^| )(password|passwd|password hash|authorization|cookie|secret|api ?key|private key|secret key|(access|refresh|auth|bearer|session|reset|id) token)$/,
);
/** Columns of a user's row that nobody is meant to see, the user included. */
export const isSecretColumn = matcher(
  /(^| )(password|passwd|password (hash|digest|salt)|salt|(totp|otp|mfa|2 ?fa|two factor) secret|(reset|recovery|verification)( password)? (token|code))$/,
);
/** A table of the secrets that let somebody take an account over. */
export const isRecoveryTable = matcher(/(^| )(reset|recovery|verification)( (password|token|code))*s?$/);
export const isMoneyName = matcher(
  /(^| )(balance|credits?|amount|stock|quantity|qty|inventory|seats?|points|funds|total|remaining|available|capacity|quota|uses)( |$)/,
);
export const isSingleUseName = matcher(/^(?!last )(.* )?(used|redeemed|claimed|consumed|refunded|paid)( |$)/);
export const isPaymentPath = matcher(/(^| )(charges?|payments?|pay|transfers?|refunds?|payouts?|orders?)( |$)/);
/** Tables that gain rows with every use of the app. */
export const isGrowingTable = matcher(
  /(^| )(orders?|events?|logs?|messages?|transactions?|payments?|invoices?|notifications?|metrics?|activit(y|ies)|audits?|histor(y|ies)|posts?|comments?|runs?)$/,
);
/** Folders of code that runs once, by hand or at deployment. */
export const isOneOffFile = (file: string): boolean =>
  [
    /(^|\/)(scripts?|migrations?|seeds?|seeders|examples?|benchmarks?|cli|__\w+__|\.github)\//i,
    /^((?!src\/|app\/|lib\/|server\/)[^/]+\/){0,2}(bin|tools|docs|public)\//,
    /(^|\/)(seed|migrate|mock|test-setup|setup-?tests?)[^/]*$|(^|\/)(playwright|vite|vitest|jest|cypress)\.config\.\w+$/i,
  ].some((pattern) => pattern.test(file));

/** Long and mixed, as generated keys are and placeholders are not. */
export function looksLikeKey(text: string): boolean {
  return (
    /^[\w+/=-]{20,}$/.test(text) &&
    /\d.*\d.*\d/.test(text) &&
    /[A-Za-z]{2}/.test(text) &&
    !/test|example|dummy|placeholder|your|0{6}|x{4}/i.test(text)
  );
}
export const isLogTable = matcher(
  /(^| )(logs?|events?|audits?|histor(y|ies)|activit(y|ies)|metrics?|notifications?|sessions?)( |$)/,
);
export const soundsLikeLogging = matcher(/^(log|logger|debug|info|warn|error|trace)$/);
/** Inputs that in practice take one of a few values. */
export const isFromSmallSet = matcher(
  /(^| )(locale|language|time ?zone)( |$)|(^| )(lang|tz|currency|country|type|kind)$/,
);
export const isTestHelperFile = (file: string): boolean => /(^|\/)(__\w+__\/|\.github\/|mock[^/]*$)/.test(file);
/** A question to another server on which letting a request in depends. */
export const soundsLikeGate = matcher(/^(verify(?! password)|introspect)( |$)|(^| )(re|h)?captcha( |$)/);
/** Columns by which rows follow one another in time. */
export const isSequenceColumn = matcher(/^(id|seq|at|time|timestamp|date|created( at)?)$/);
export const soundsLikeCleanUp = matcher(/^(release|unlock|clear|clean ?up|dispose|close)( |$)/);
/** Columns that the code keeps for itself, where one of two concurrent changes will do. */
export const isBookkeepingColumn = matcher(/(^| )(version|revision|at)$/);
export const isSignInPath = matcher(/(^| )(log ?in|sign ?in)$/);
/** Code that a tool writes, and that is often not in the repository. */
export const isGeneratedPath = (path: string): boolean =>
  /(^|[/._-])(generated|gen|codegen)([/._-]|$)|(^|\/)([+$]types|\.\w[\w-]*)(\/|$)/.test(path);
/** Code that is there to be read or copied, in surroundings of its own. */
export const isSampleFile = (file: string): boolean =>
  /(^|\/)(examples?|samples?|snippets|docs|boilerplates?|scaffolds?|tests|fixtures|\.\w+)\/|^((?!src\/)[^/]+\/){0,3}templates?\//.test(
    file,
  );
/** A function that is called for the assertions in it. */
export const soundsLikeAssertion = matcher(/^(expect|assert|should|must|wait (for|until)|(get|find)( all)? by)( |$)/);
/** A test whose point is that the code gets through. */
export const isSmokeTitle = matcher(
  /\b(throw(s|ing)?|errors?|crash(es|ing)?|fail(s|ing)?|reject(s|ing)?|resolves?|succeeds?|smoke|no ?op|safe(ly)?|gracefully|compiles?|types?|type ?checks?|accepts?|allows?|pass(es)?|tolerates?|ignores?|bypass(es)?|idempotent|set ?up|clean ?up)\b/,
);
export const isCrudVerb = matcher(/^(get|fetch|list|create|add|update|edit|delete|remove)( |$)/);
/** Routes that are about the service rather than part of its API. */
export const isHousekeepingPath = matcher(
  /^(api )?(v\d+)?$|(^| )(health|healthz|healthcheck|ready|readyz|livez|ping|metrics|docs|swagger|openapi|favicon|robots|well known|internal|debug)( |$)/,
);
/** Routes that try something and tell how it went. */
export const isProbePath = matcher(/(^| )(test|check|validate|verify|health|status|ping)( |$)/);
export const isIdempotencyKey = matcher(/(^| )(idempotency|request id)( |$)/);
export const isRefusalTitle = matcher(/\b(reject|refuse|den(y|ie)|forbid|unauthori[sz]ed|unauthenticated|not allow)/);
export const isFirstRunPath = matcher(/^(api )?(v\d+ )?(setup|install|onboarding)$/);
export const isAccountsPath = matcher(
  /(^| )(sign ?up|register|registration|invit\w+|users?|accounts?|members?|oauth2?|sso|oidc|saml|ldap)( |$)/,
);
/** What an ordinary user's role is called, so that everybody else is staff. */
export const isPlainRole = matcher(/^(user|member|customer|default)$/);
/** A function that does its job by throwing. */
export const soundsLikeValidator = matcher(/^(ensure|enforce)( |$)| or (throw|fail)$/);
/** The id of something that comes and goes, so that there are always new ones. */
export const isPassingId = matcher(/^(device|session|visitor|request|message|event|job|order) id$|^ip$/);
/** What an app writes down about its own workings. */
export const isJournalTable = matcher(/(?<!change|release) (logs?|audits?)$|^(logs?|audits?)$/);
export const soundsLikeConnecting = matcher(/^(connect|(create|open|get) connection)$/);
export const soundsLikeOpening = matcher(/^(open|launch|new context|open (file|database|db|session))$/);
export const soundsLikeClosing = matcher(/^(close|end|release|disconnect|quit|destroy|dispose|logout|terminate)$/);
/** A call by which a client of some store changes it. */
export const soundsLikeWriting = matcher(
  /(^| )(update|delete|insert|upsert|save|store|bulk|trash)( (one|many|by query|object))?$/,
);
export const isDatabaseHandle = matcher(/^(db|tx|trx|txn|transaction|manager|conn|connection)$/);
