import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { MakeBlockParser } from '../../src/files/blocks.js';
import { pullCsv, pullJsonLines, pullLines } from '../../src/index.js';
import { outcome } from '../core/demand/hand-stage.js';
import { readBlocks } from './inputs.js';

const folder = mkdtempSync(join(tmpdir(), 'blocks-'));
afterAll(() => rmSync(folder, { recursive: true }));

const LINES = 150_000;
const path = join(folder, 'numbers');
writeFileSync(path, Array.from({ length: LINES }, (_, k) => `["é${k}",${k}]\r\n`).join(''));

function load(script: string): MakeBlockParser {
  const module = { exports: {} as any };
  new Function('module', 'exports', script)(module, module.exports);
  return module.exports.makeParser;
}

describe('the blocks of a text source', () => {
  it.each([
    ['pullLines', pullLines(path)],
    ['pullLines of a single-byte encoding', pullLines(path, { encoding: 'windows-1252' })],
    ['pullJsonLines', pullJsonLines(path)],
    ['pullCsv', pullCsv(path)],
  ])("of %s are small views of bytes, from which the workers' parser gets the same items", async (_, items) => {
    const { source, reader, blocks } = await readBlocks(items);
    expect(blocks.filter((block) => typeof block === 'string' || block.length === 0 || block.length > 66_000)).toEqual(
      [],
    );
    const parsed = blocks.map(load(source.parserScript)(JSON.parse(JSON.stringify(reader.settings)), false));
    expect(parsed.reduce((lines, block) => lines + block.lines, reader.skippedLines)).toBe(LINES);
    const serial = await outcome<unknown>(items);
    expect(JSON.stringify(parsed.flatMap((block) => block.values)) === JSON.stringify(serial.items)).toBe(true);
  });

  it('stay valid when a generator fills the same buffer again', async () => {
    const buffer = Buffer.alloc(3);
    const { blocks } = await readBlocks(
      pullLines(async function* () {
        for (const text of ['a\nb', 'c\nd']) yield buffer.fill(text);
      }),
    );
    expect(blocks.map((block) => Buffer.from(block).toString())).toEqual(['a\n', 'bc\n', 'd']);
  });

  it('never part a CR from its LF, at any place in a large chunk', async () => {
    for (const length of [65_534, 65_535, 65_536]) {
      const items = ['x'.repeat(length), '', 'y'];
      expect(await outcome(pullLines(new Blob([items.join('\r\n')])))).toEqual({ items });
    }
  });
});
