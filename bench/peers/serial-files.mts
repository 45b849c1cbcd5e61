// The fastest serial programs found for the jobs on files. They know that the file is clean, and check nothing.
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { inferSchema, initParser, type Parser } from 'udsv';
import type { Emit } from '../harness/measure.mjs';
import type { Delivery } from '../inputs/log-files.mjs';
import * as logs from '../tasks/logs.mjs';

/** Blocks of whole lines, each without its last line end. */
type Blocks = Iterable<string> | AsyncIterable<string>;
export type SerialJob = (blocks: Blocks, emit: Emit) => Promise<void>;

/** The block sizes that each serial program is tried with. */
export const BLOCK_BYTES = [2 ** 16, 2 ** 20];
const LINE_FEED = 0x0a;

export function blocksOf(path: string, delivery: Delivery, blockBytes: number): Blocks {
  if (delivery === 'path') return fileBlocks(path, blockBytes);
  if (delivery === 'stream') return streamBlocks(createReadStream(path));
  return streamBlocks(createReadStream(path).pipe(createGunzip({ chunkSize: blockBytes })));
}

function* fileBlocks(path: string, blockBytes: number): Generator<string> {
  const file = openSync(path, 'r');
  const buffer = Buffer.allocUnsafe(blockBytes);
  let position = 0;
  for (let size; (size = readSync(file, buffer, 0, blockBytes, position)) > 0;) {
    const end = buffer.lastIndexOf(LINE_FEED, size - 1);
    yield buffer.toString('utf8', 0, end);
    position += end + 1;
  }
  closeSync(file);
}

async function* streamBlocks(stream: Readable): AsyncGenerator<string> {
  let rest = '';
  for await (const text of stream.setEncoding('utf8') as AsyncIterable<string>) {
    const end = text.lastIndexOf('\n');
    if (end >= 0) yield rest + text.slice(0, end);
    rest = end >= 0 ? text.slice(end + 1) : rest + text;
  }
}

export const jsonFailures: SerialJob = async (blocks, emit) => {
  for await (const block of blocks) {
    for (const line of block.split('\n')) {
      const request = logs.parseRequest(line);
      if (logs.hasFailed(request)) emit(logs.describeFailure(request));
    }
  }
};

export const jsonTotals: SerialJob = async (blocks, emit) => {
  const totals: logs.MsByStatus = {};
  for await (const block of blocks) {
    for (const line of block.split('\n')) logs.addRequest(totals, logs.parseRequest(line));
  }
  emit(totals);
};

async function eachRow(blocks: Blocks, onRow: (row: Record<string, string>) => void): Promise<void> {
  let parser: Parser | undefined;
  for await (const block of blocks) {
    parser ??= initParser(inferSchema(block));
    parser.chunk<Record<string, string>>(`${block}\n`, parser.stringObjs, onRow);
  }
  parser?.end();
}

export const csvFailures: SerialJob = (blocks, emit) =>
  eachRow(blocks, (row) => {
    if (logs.rowHasFailed(row)) emit(logs.describeFailedRow(row));
  });

export const csvTotals: SerialJob = async (blocks, emit) => {
  const totals: logs.MsByStatus = {};
  await eachRow(blocks, ({ status, ms }) => void logs.addRequest(totals, { status: Number(status), ms: Number(ms) }));
  emit(totals);
};
