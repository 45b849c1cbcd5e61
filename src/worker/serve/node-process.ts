import type { Environment } from '../run/protocol.js';

// A Node worker's `process`, kept in step with the calling thread's.

/**
 * The calling thread's variables as they were last applied. Only what differs from them changes, so a task's own stay.
 */
let applied: NonNullable<Environment['env']> = {};

export function applyEnvironment({ argv, env }: Environment): void {
  process.argv.splice(2, Infinity, ...argv);
  if (!env) return;
  for (const [name, value] of Object.entries(env)) {
    if (Object.hasOwn(applied, name) && applied[name] === value) continue;
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
  applied = env;
}
