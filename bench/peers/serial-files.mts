// The fastest serial programs found for the jobs on files. They know that the file is clean, and check nothing.
import { closeSync, openSync, readSync } from 'node:fs';
import { inferSchema, initParser, type Parser } from 'udsv';
import type { Emit } from '../harness/measure.mjs';
import * as logs from '../tasks/logs.mjs';

export type SerialJob = (path: string, blockBytes: number, emit: Emit) => void;

/** The block sizes that each serial program is tried with. */
export const BLOCK_BYTES = [2 ** 16, 2 ** 20];
const LINE_FEED = 0x0a;

/** Blocks of whole lines, each without its last line end. */
function* textBlocks(path: string, blockBytes: number): Generator<string> {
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

export const jsonFailures: SerialJob = (path, blockBytes, emit) => {
  for (const block of textBlocks(path, blockBytes)) {
    for (const line of block.split('\n')) {
      const request = logs.parseRequest(line);
      if (logs.hasFailed(request)) emit(logs.describeFailure(request));
    }
  }
};

export const jsonTotals: SerialJob = (path, blockBytes, emit) => {
  const totals: logs.MsByStatus = {};
  for (const block of textBlocks(path, blockBytes)) {
    for (const line of block.split('\n')) logs.addRequest(totals, logs.parseRequest(line));
  }
  emit(totals);
};

export const csvFailures: SerialJob = (path, blockBytes, emit) => {
  const onRow = (row: Record<string, string>) => {
    if (logs.rowHasFailed(row)) emit(logs.describeFailedRow(row));
  };
  let parser: Parser | undefined;
  for (const block of textBlocks(path, blockBytes)) {
    parser ??= initParser(inferSchema(block));
    parser.chunk<Record<string, string>>(`${block}\n`, parser.stringObjs, onRow);
  }
  parser?.end();
};
