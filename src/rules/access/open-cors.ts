import { type Endpoint, type Project } from '../../access/project.js';
import { alternatives, flowsOf, Hazard, inputsOf, taints } from '../../analysis/index.js';
import { program } from '../example.js';
import { defineRule } from '../rule.js';
import { isUnderSetting } from '../settings.js';

const example = (origin: string): string =>
  program(
    "import cors from 'cors';",
    `app.use(cors({ origin: ${origin}, credentials: true }));`,
    "app.get('/me', (req, res) => res.json(req.session.user));",
  );

export const openCors = defineRule({
  id: 'open-cors',
  family: 'access',
  severity: 'high',
  cwe: 942,
  summary: 'Any origin is reflected together with credentials.',
  why: "Every site that a signed-in user visits can call the API with that user's cookies and read the answer. Low in an app whose callers all send their token in a header.",
  quietWhen: 'The origin is checked against a list, credentials are not allowed, or a setting decides.',
  examples: { bad: example('true'), good: example("['https://app.example.com']") },
  *check(entry, project) {
    const headers = entry.effects('header');
    if (!headers.some(({ name }) => name === 'access-control-allow-credentials')) return;
    const canRefuse = headers.some(({ value }) =>
      alternatives(value).some((option) => option.kind === 'const' && option.value === false),
    );
    // Two set-ups on one route are the two sides of a setting.
    const setUps = new Set(
      headers.filter(({ name }) => name === 'access-control-allow-credentials').map(({ site }) => site),
    );
    if (canRefuse || setUps.size > 1) return;
    for (const header of headers) {
      if (
        header.name !== 'access-control-allow-origin' ||
        isUnderSetting(header) ||
        alternatives(header.value).some(
          (value) => value.kind !== 'const' && taints(flowsOf(value), Hazard.url).length === 0,
        )
      )
        continue;
      if (!alternatives(header.value).some((value) => taints(flowsOf(value), Hazard.url).length > 0)) continue;
      yield {
        at: header,
        everywhere: true,
        severity: project.derived(usesOnlyHeaders) ? 'low' : undefined,
        message: 'reflects any origin, with credentials',
        fix: 'list the allowed origins',
      };
    }
  },
});

const MANY_ROUTES = 10;

/** A browser adds cookies to another site's request, but never a bearer token. */
function usesOnlyHeaders(project: Project): boolean {
  const isBearer = ({ entry }: Endpoint): boolean => {
    const parts = entry
      .effects('token')
      .flatMap(({ action, value }) => (action === 'verify' ? inputsOf(flowsOf(value)).map(({ part }) => part) : []));
    return parts.includes('headers') && !parts.includes('cookies');
  };
  const signedIn = project.endpoints.filter(({ auth }) => auth === 'user' || auth === 'role');
  return signedIn.length >= MANY_ROUTES && signedIn.filter(isBearer).length >= signedIn.length * 0.9;
}
