/** What has been worked out from a project's files, for as long as only the contents of its scripts change. */
export class Memory {
  private readonly general = new Map<object | string, unknown>();
  private readonly byFile = new Map<object | string, Map<string, { stamp: string; value: unknown }>>();

  recall<T>(topic: object | string, compute: () => T): T {
    if (!this.general.has(topic)) this.general.set(topic, compute());
    return this.general.get(topic) as T;
  }

  recallOf<T>(topic: object | string, file: string, stamp: string, compute: () => T): T {
    let files = this.byFile.get(topic);
    if (!files) this.byFile.set(topic, (files = new Map()));
    let known = files.get(file);
    if (known?.stamp !== stamp) files.set(file, (known = { stamp, value: compute() }));
    return known.value as T;
  }
}
