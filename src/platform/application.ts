import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';

/** The file from which the application's packages are found: the entry script, or else one in the working folder. */
export function applicationBase(): string {
  const inWorkingFolder = join(process.cwd(), '[task]');
  try {
    // Resolving follows a link from a bin folder, and finds the file behind `node .` and `node main`.
    return createRequire(inWorkingFolder).resolve(resolve(process.argv[1]));
  } catch {
    return inWorkingFolder;
  }
}

/** The runtime that stands in for Node, if one does. */
export function otherRuntime(): string | undefined {
  return ['Bun', 'Deno'].find((name) => name in globalThis);
}
