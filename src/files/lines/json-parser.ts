import type { BlockParser, ParsedBlock } from '../blocks.js';
import { SPACE } from '../characters.js';
import { makeLineParser } from './line-parser.js';

/** The parser of `pullJsonLines`. `JSON.parse` copies its strings, so no value keeps its block in memory. */
export function makeJsonParser(settings: unknown): BlockParser {
  const parseLines = makeLineParser(settings, false);
  return (block): ParsedBlock => {
    const parsed = parseLines(block);
    const lines = parsed.values as string[];
    const values: unknown[] = [];
    let index = 0;
    try {
      for (; index < lines.length; index++) {
        if (!isBlank(lines[index])) values.push(JSON.parse(lines[index]));
      }
    } catch (error) {
      const remedy = 'Each line must hold one whole value. To skip bad lines, use pullLines and parse them in a task.';
      return { values, lines: index, fault: `it is not JSON (${(error as Error).message}). ${remedy}` };
    }
    return { values, lines: parsed.lines, fault: parsed.fault };
  };
}

function isBlank(line: string): boolean {
  return line === '' || (line.charCodeAt(0) <= SPACE && line.trim() === '');
}
