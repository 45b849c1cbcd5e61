import { ParallelError } from '../../codec/parallel-error.js';
import type { Glob, Input, InputList } from './input.js';
import { findPaths, inputAt, sizeOfFile } from './paths.js';

/** So many files are looked up between two chances for the event loop to turn. */
const FILES_A_RUN = 64;

/** Work that yields no blocks, and yields only to give those chances. */
type Pauses = Generator<never[], void>;

/** Puts its files in the place of each glob. */
export async function expandGlobs(caller: string, { entries }: InputList): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const entry of entries) {
    if (!('glob' in entry)) {
      inputs.push(entry);
      continue;
    }
    const paths = await findPaths(entry.glob);
    if (paths.length === 0) throw noMatch(caller, entry);
    for (const path of paths.sort()) inputs.push(inputAt(caller, path));
  }
  return inputs;
}

/** Finds the size of each regular file. */
export function findSizes(inputs: readonly Input[]): Pauses {
  return lookUpInRuns(inputs, (input, path) => (input.size = sizeOfFile(path)));
}

/** Finds the files that remote workers can read. */
export function findShared(inputs: readonly Input[], nameOf: (path: string) => string | undefined): Pauses {
  return lookUpInRuns(inputs, (input, path) => {
    const name = nameOf(path);
    if (name) input.shared = { path, name };
  });
}

function* lookUpInRuns(inputs: readonly Input[], lookUp: (input: Input, path: string) => unknown): Pauses {
  for (const [place, input] of inputs.entries()) {
    if (input.path !== undefined) lookUp(input, input.path);
    if (place % FILES_A_RUN === FILES_A_RUN - 1) yield [];
  }
}

function noMatch(caller: string, { glob }: Glob): ParallelError {
  const remedy = 'Check the pattern. A relative one starts at the working folder, and its separator is always /.';
  return new ParallelError('ERR_INPUT', `${caller}: no file matches the glob ${JSON.stringify(glob)}. ${remedy}`);
}
