import { setFlagsFromString } from 'node:v8';

/**
 * The interpreter is a knot of small functions that call each other. With its usual inlining, and recompiling each time
 * that it changes its mind about what will live long, V8 spends as long on compiling it as on running it.
 */
const FLAGS = [
  '--max-inlined-bytecode-size=60',
  '--max-inlined-bytecode-size-cumulative=120',
  '--no-allocation-site-pretenuring',
];

/** It holds for the whole process. */
export function tuneCompiler(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
