import { ParallelError } from '../../codec/parallel-error.js';
import type { Glob, Input, InputList } from './input.js';
import { findPaths, inputAt, sizeOfFile } from './paths.js';

/** So many files are looked up between two chances for the event loop to turn. */
const FILES_A_RUN = 64;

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

/** Finds the size of each regular file. It yields between runs of them. */
export function* findSizes(inputs: readonly Input[]): Generator<never[], void> {
  for (const [place, input] of inputs.entries()) {
    if (input.path !== undefined) input.size = sizeOfFile(input.path);
    if (place % FILES_A_RUN === FILES_A_RUN - 1) yield [];
  }
}

/** Finds the files that remote workers can read. It yields between runs of them. */
export function* findShared(
  inputs: readonly Input[],
  nameOf: (path: string) => string | undefined,
): Generator<never[], void> {
  for (const [place, input] of inputs.entries()) {
    const name = input.path && nameOf(input.path);
    if (name) input.shared = { path: input.path!, name };
    if (place % FILES_A_RUN === FILES_A_RUN - 1) yield [];
  }
}

function noMatch(caller: string, { glob }: Glob): ParallelError {
  const remedy = 'Check the pattern. A relative one starts at the working folder, and its separator is always /.';
  return new ParallelError('ERR_INPUT', `${caller}: no file matches the glob ${JSON.stringify(glob)}. ${remedy}`);
}
