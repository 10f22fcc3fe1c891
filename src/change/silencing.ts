/** What a change has done to make the audit say less. */
import type { Step } from '../result.js';
import type { Suppression } from '../syntax/ir.js';
import { decodeText } from '../workspace/decode.js';
import { CONFIG_FILE } from '../workspace/file-kinds.js';
import { asObject, parseJson } from '../workspace/json.js';
import type { Revision } from '../workspace/revision.js';
import type { Workspace } from '../workspace/workspace.js';

export interface PlacedSuppression extends Suppression {
  file: string;
}

/** A comment that has only moved is not new. */
export function addedSuppressions(
  before: readonly PlacedSuppression[],
  after: readonly PlacedSuppression[],
): PlacedSuppression[] {
  const left = new Set(before);
  const take = (added: PlacedSuppression, sameFile: boolean): boolean => {
    const twin = [...left].find(
      ({ file, rules, reason }) =>
        (!sameFile || file === added.file) && reason === added.reason && rules.join() === added.rules.join(),
    );
    return twin !== undefined && left.delete(twin);
  };
  return after.filter((each) => !take(each, true)).filter((each) => !take(each, false));
}

export function configChanges(workspace: Workspace, revision: Revision | undefined): Step[] {
  if (revision?.isUnchanged(CONFIG_FILE, workspace.stamp(CONFIG_FILE))) return [];
  const settingsIn = (text: string | undefined): Record<string, unknown> => asObject(parseJson(text ?? '').value);
  const before = settingsIn(decodeText(revision?.stored(CONFIG_FILE) ?? Buffer.alloc(0)));
  const text = workspace.read(CONFIG_FILE) ?? '';
  const after = settingsIn(text);
  return [...new Set([...Object.keys(after), ...Object.keys(before)])].flatMap((key) => {
    if (key === '$schema' || JSON.stringify(before[key]) === JSON.stringify(after[key])) return [];
    const line = text.split('\n').findIndex((each) => each.includes(`"${key}"`)) + 1 || 1;
    return [
      {
        file: CONFIG_FILE,
        line,
        note: key in after ? `${key} is now ${JSON.stringify(after[key])}` : `${key} was removed`,
      },
    ];
  });
}

/** Files that are still there, and that a `.gitignore` now hides. */
export function hiddenFiles(before: Workspace, after: Workspace): Step[] {
  return before.sources.flatMap((file) => {
    const reason = after.has(file) ? undefined : after.exclusionOf(file);
    return reason === undefined ? [] : [{ file, line: 1, note: `is now ${reason}` }];
  });
}
