import type { Environment } from '../../worker/run/protocol.js';

type Variables = NonNullable<Environment['env']>;

/** Makes a function that reads this process's arguments and, with `withEnv`, its variables. */
export function environmentReader(withEnv: boolean): () => Environment {
  let last: Environment = { version: 0, argv: [] };
  let lastNames: string[] = [];
  return () => {
    const argv = process.argv.slice(2);
    // Each access to `process.env` calls into Node. `Object.keys` would make one more call for each variable.
    const names = withEnv ? Object.getOwnPropertyNames(process.env) : [];
    const hasSameNames = last.version > 0 && isSameList(names, lastNames);
    const hasSameVariables = hasSameNames && names.every((name) => process.env[name] === last.env?.[name]);
    // The version stays while nothing changes, so that a worker is sent each environment once.
    if (hasSameVariables && isSameList(argv, last.argv)) return last;
    lastNames = names;
    last = { version: last.version + 1, argv, env: withEnv ? variablesAfter(last.env) : undefined };
    return last;
  };
}

/** A variable that has been deleted stays in the list, as undefined, so that the workers delete it too. */
function variablesAfter(earlier: Variables = {}): Variables {
  const deleted = Object.fromEntries(Object.keys(earlier).map((name) => [name, undefined]));
  return { ...deleted, ...process.env };
}

function isSameList(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((text, place) => text === other[place]);
}
