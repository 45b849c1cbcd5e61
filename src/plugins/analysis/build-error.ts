import { readFileSync } from 'node:fs';
import type { Place } from './source-file.js';

/** This many of a node's first words are enough to find it again. */
const WORDS_SOUGHT = 3;

/** Fails the build, because a task could give another result in a worker. */
export class BuildError extends Error {
  /** `place` is the cause, and `reason` ends with the remedy. */
  constructor(place: Place, reason: string) {
    super(`${whereIs(place)}: ${reason}`);
    this.name = 'BuildError';
    // The frames would be the plugin's own.
    this.stack = `${this.name}: ${this.message}`;
  }
}

/** `path:line` in the file as it is written. A build need have no source maps, so the node is found by its words. */
export function whereIs({ file, node }: Place): string {
  const words =
    file.code
      .slice(node.start)
      .split('\n', 1)[0]
      .match(/[\w$]+/g) ?? [];
  const written = readSource(file.path);
  for (let count = Math.min(words.length, WORDS_SOUGHT); count > 0; count--) {
    const pattern = new RegExp(`(?<![\\w$])${words.slice(0, count).join('\\W+').replaceAll('$', '\\$')}`, 'g');
    const ordinal = [...file.code.matchAll(pattern)].findIndex(({ index }) => index >= node.start);
    const match = [...written.matchAll(pattern)][ordinal];
    if (match) return `${file.path}:${lineAt(written, match.index)}`;
  }
  return `${file.path}:${lineAt(file.code, node.start)}`;
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** Its lines of comments are emptied, since a compiler may drop them. A virtual module has no text. */
function readSource(path: string): string {
  try {
    return readFileSync(path, 'utf8').replace(/^[ \t]*(\/\/|\/?\*).*/gm, '');
  } catch {
    return '';
  }
}
