/** The IR of a file as text. Every site names the file, so that is left out and put back. */
import type { ModuleIr } from './ir.js';

/** Nothing for IR that is too deep or too large. */
export function storedForm(ir: ModuleIr): string | undefined {
  try {
    return JSON.stringify(ir).replaceAll(`"file":${JSON.stringify(ir.file)}`, '"file":""');
  } catch {
    return undefined;
  }
}

export function fromStoredForm(file: string, text: string): ModuleIr {
  const ir = JSON.parse(text) as ModuleIr;
  const pending: object[] = [ir];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (Array.isArray(node)) {
      for (const item of node as unknown[]) if (typeof item === 'object' && item) pending.push(item);
      continue;
    }
    for (const key in node) {
      const child: unknown = node[key as keyof object];
      if (key === 'file') (node as { file: string }).file = file;
      else if (typeof child === 'object' && child) pending.push(child);
    }
  }
  return ir;
}
