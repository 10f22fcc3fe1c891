/** Tells which findings a change has caused, by what they say and where they are reached from rather than by line. */
import { createHash } from 'node:crypto';
import { reachedBy } from '../request/finding-filter.js';
import { atLeast, type Finding, type Severity } from '../result.js';
import type { Workspace } from '../workspace/workspace.js';

/** One finding as one route reaches it. */
export interface Sighting {
  id: string;
  rule: string;
  severity: Severity;
  file: string;
  route: string;
  /** Without line numbers, files and counts. */
  message: string;
  /** The code on its line, without spaces. */
  code: string;
}

export function sightingsOf(findings: readonly Finding[], workspace: Workspace): Sighting[] {
  return findings.flatMap(({ id, rule, severity, file, line, route, message, also = [] }) => {
    const lines = workspace.recallOf(sightingsOf, file, () => (workspace.read(file) ?? '').split(/\r\n?|\n/));
    const code = digest((lines[line - 1] ?? '').replace(/[\s;,]+|\/\/.*/g, '').replaceAll('"', "'"));
    const said = message.replace(/line \d+|\S+:\d+|, like \d+ more/g, '');
    return [route, ...also.map((other) => other.route)].map((each) => ({
      id,
      rule,
      severity,
      file,
      route: each ?? '',
      message: said,
      code,
    }));
  });
}

/** Sightings are stored, and a line may hold a secret. */
function digest(code: string): string {
  return createHash('sha256').update(code).digest('base64url').slice(0, 12);
}

/** From the surest match to the loosest: untouched, moved, edited in place, on a renamed route, and both. */
const LIKENESSES: ((sighting: Sighting) => unknown[])[] = [
  ({ route, file, message, code }) => [route, file, message, code],
  ({ route, code }) => [route, code],
  ({ route, file, message }) => [route || file, message],
  ({ file, code }) => [file, code],
  ({ message, code }) => [message, code],
];

/** The sightings on each side that have no counterpart on the other. One that has become more severe has none. */
export function unmatched(
  before: readonly Sighting[],
  after: readonly Sighting[],
): { gone: Sighting[]; fresh: Sighting[] } {
  const gone = new Set(before);
  let fresh = [...after];
  for (const likeness of LIKENESSES) {
    const keyOf = (sighting: Sighting): string => JSON.stringify([sighting.rule, ...likeness(sighting)]);
    const candidates = new Map<string, Sighting[]>();
    for (const old of gone) {
      const key = keyOf(old);
      if (!candidates.get(key)?.push(old)) candidates.set(key, [old]);
    }
    fresh = fresh.filter((sighting) => {
      const twin = candidates
        .get(keyOf(sighting))
        ?.find((old) => gone.has(old) && atLeast(old.severity, sighting.severity));
      return !twin || !gone.delete(twin);
    });
  }
  return { gone: [...gone], fresh };
}

/** The findings behind fresh sightings, each told from a route that is new to it. */
export function freshFindings(findings: readonly Finding[], fresh: readonly Sighting[]): Finding[] {
  const keys = new Set(fresh.map(({ id, route }) => `${id} ${route}`));
  return reachedBy(findings, ({ route }, { id }) => keys.has(`${id} ${route ?? ''}`));
}
