import type { Entry } from '../analysis/index.js';
import type { Ownership } from '../schema/ownership.js';

/** A function of an entry alone that keeps its answers, which last through every edit that leaves the entry as it is. */
export function perEntry<T>(compute: (entry: Entry) => T): (entry: Entry) => T {
  const answers = new WeakMap<Entry, T>();
  return (entry) => {
    if (!answers.has(entry)) answers.set(entry, compute(entry));
    return answers.get(entry) as T;
  };
}

/** The same for what also depends on the schema, which gets a new `Ownership` when it changes. `rest` follows from the two. */
export function perOwnedEntry<T, Rest extends unknown[]>(
  compute: (ownership: Ownership, entry: Entry, ...rest: Rest) => T,
): (ownership: Ownership, entry: Entry, ...rest: Rest) => T {
  const answers = new WeakMap<Entry, { ownership: Ownership; answer: T }>();
  return (ownership, entry, ...rest) => {
    let known = answers.get(entry);
    if (known?.ownership !== ownership)
      answers.set(entry, (known = { ownership, answer: compute(ownership, entry, ...rest) }));
    return known.answer;
  };
}
