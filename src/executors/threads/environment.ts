import type { Environment } from '../../worker/run/protocol.js';

/** Makes a function that reads this process's arguments and, with `withEnv`, its variables. */
export function environmentReader(withEnv: boolean): () => Environment {
  let last: Environment = { version: 0, argv: [] };
  let lastText = '';
  return () => {
    const argv = process.argv.slice(2);
    // A variable that has been deleted stays in the list, as undefined, so that the workers delete it too.
    const deleted = Object.fromEntries(Object.keys(last.env ?? {}).map((name) => [name, undefined]));
    const env = withEnv ? Object.assign(deleted, process.env) : undefined;
    const text = JSON.stringify([argv, env]);
    // The version stays while nothing changes, so that a worker is sent each environment once.
    if (text !== lastText) last = { version: last.version + 1, argv, env };
    lastText = text;
    return last;
  };
}
