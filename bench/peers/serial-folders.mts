// The fastest serial programs found for the jobs on a folder of JSON lines.
import { createWriteStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip, gunzipSync } from 'node:zlib';
import * as logs from '../tasks/logs.mjs';
import { BLOCK_BYTES, blocksOf } from './serial-files.mjs';

/** Each program is tried with each: a file is read at once, or in blocks of this size. */
export const READINGS = ['at once', ...BLOCK_BYTES] as const;
export type Reading = (typeof READINGS)[number];

async function* linesIn(folder: string, reading: Reading): AsyncGenerator<string[]> {
  for (const name of readdirSync(folder).sort()) {
    const path = join(folder, name);
    const isGzip = name.endsWith('.gz');
    if (reading === 'at once') {
      const bytes = readFileSync(path);
      yield (isGzip ? gunzipSync(bytes) : bytes).toString().slice(0, -1).split('\n');
    } else {
      for await (const block of blocksOf(path, isGzip ? 'gzip' : 'path', reading)) yield block.split('\n');
    }
  }
}

export async function statusByKey(folder: string, key: logs.Key, reading: Reading): Promise<Map<number, number>> {
  const totals = new Map<number, number>();
  for await (const lines of linesIn(folder, reading)) {
    for (const line of lines) {
      const request = logs.parseRequest(line);
      totals.set(request[key], (totals.get(request[key]) ?? 0) + request.status);
    }
  }
  return totals;
}

export function writePages(folder: string, output: string, reading: Reading): Promise<void> {
  const rewrite = (line: string) => `${JSON.stringify(logs.pageOf(logs.parseRequest(line)))}\n`;
  async function* texts(): AsyncGenerator<string> {
    for await (const lines of linesIn(folder, reading)) yield lines.map(rewrite).join('');
  }
  const target = createWriteStream(output);
  return output.endsWith('.gz') ? pipeline(texts, createGzip(), target) : pipeline(texts, target);
}
