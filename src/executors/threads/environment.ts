import type { Environment } from '../../worker/run/protocol.js';

/**
 * Makes a function that reads this process's arguments and, with `withEnv`, its variables. It gives the same object
 * while nothing changes, so that a worker need not be sent that again.
 */
export function environmentReader(withEnv: boolean): () => Environment {
  let last: Environment | undefined;
  let lastNames: string[] = [];
  return () => {
    const argv = process.argv.slice(2);
    // Each access to `process.env` calls into Node. `Object.keys` would make one more call for each variable.
    const names = withEnv ? Object.getOwnPropertyNames(process.env) : [];
    const hasSameVariables =
      isSameList(names, lastNames) && names.every((name) => process.env[name] === last?.env[name]);
    if (last && hasSameVariables && isSameList(argv, last.argv)) return last;
    lastNames = names;
    return (last = { argv, env: withEnv ? { ...process.env } : {} });
  };
}

function isSameList(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((text, place) => text === other[place]);
}
