/** A pure function of a text that keeps its answers, and starts afresh once it has `capacity` of them. */
export function remembering<T extends NonNullable<unknown>>(
  compute: (text: string) => T,
  capacity = 20_000,
): (text: string) => T {
  const answers = new Map<string, T>();
  return (text) => {
    let answer = answers.get(text);
    if (answer === undefined) {
      if (answers.size >= capacity) answers.clear();
      answers.set(text, (answer = compute(text)));
    }
    return answer;
  };
}
