import { runInThisContext } from 'node:vm';

/** Evaluates a part of this library that the build has kept as text (`scripts/deferred-parts.mjs`). */
export function evaluate(expression: string): unknown {
  try {
    // Under jest, only `eval` compiles in the same realm as the rest of the library.
    return globalThis.eval(expression);
  } catch {
    // Node may be told to forbid `eval`.
    return runInThisContext(expression);
  }
}
