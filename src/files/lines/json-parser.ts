import type { Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { readingBlocks } from '../blocks/read-block.js';
import { SPACE } from '../characters.js';
import { LineReader, type LineSettings } from './line-reader.js';

/** Reads the blocks of `pullJsonLines`. */
export const readJsonLines = /* @__PURE__ */ readingBlocks(
  (settings: LineSettings) => (decoded) => new JsonLines(decoded, settings),
);

/** `JSON.parse` copies its strings, so no value keeps its block in memory. */
class JsonLines extends LineReader implements Rows {
  count = 0;

  pushTo(sink: Sink): boolean {
    for (let line; (line = this.readLine()) !== undefined;) {
      if (isBlank(line)) continue;
      let value;
      try {
        value = JSON.parse(line);
      } catch (error) {
        this.lines--;
        this.stop(describeBadLine(error as Error));
        break;
      }
      this.count++;
      if (!sink.push(value)) return false;
    }
    return true;
  }
}

function isBlank(line: string): boolean {
  return line === '' || (line.charCodeAt(0) <= SPACE && line.trim() === '');
}

function describeBadLine({ message }: Error): string {
  const remedy = 'Each line must hold one whole value. To skip bad lines, use pullLines and parse them in a task.';
  return `it is not JSON (${message}). ${remedy}`;
}
