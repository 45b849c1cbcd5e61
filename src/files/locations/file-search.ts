import { readSync } from 'node:fs';
import { MAX_WINDOW_BYTES, type ByteRange } from '../blocks/block.js';
import type { Search } from '../blocks/quote-search.js';
import { QUOTE } from '../characters.js';

/** In place of rows to read: a stretch to search for a quote. */
export interface SearchBlock extends ByteRange {
  readonly fd: number;
  readonly end: number;
  /** Shared. The worker puts the number of bytes before the first quote there. */
  readonly answer: Int32Array;
}

const UNANSWERED = -1;
const MAX_ANSWER_WAIT_MS = 1000;
/** Searching costs about this share of what parsing does. */
const SEARCH_COST = 1 / 16;

interface WaitingAtomics {
  waitAsync(array: Int32Array, index: number, value: number, timeoutMs: number): { value: unknown };
}

export function searchBlock(fd: number, start: number, end: number): SearchBlock {
  const answer = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)).fill(UNANSWERED);
  return { fd, start, end, answer, length: Math.ceil((end - start) * SEARCH_COST) };
}

export function answerOf({ answer }: SearchBlock): number | undefined {
  const clearBytes = Atomics.load(answer, 0);
  return clearBytes === UNANSWERED ? undefined : clearBytes;
}

export function giveAnswer({ answer }: SearchBlock, clearBytes: number): void {
  Atomics.store(answer, 0, clearBytes);
  Atomics.notify(answer, 0);
}

/** The calling thread's side. */
export function fileSearch(fd: number, start: number, end: number): Search {
  const block = searchBlock(fd, start, end);
  return {
    block,
    end,
    async result() {
      await (Atomics as unknown as WaitingAtomics).waitAsync(block.answer, 0, UNANSWERED, MAX_ANSWER_WAIT_MS).value;
      const clearBytes = answerOf(block);
      return clearBytes === undefined ? undefined : start + clearBytes;
    },
  };
}

/** The worker's side. Where it cannot read, it stops as at a quote, and the calling thread meets the fault. */
export function runSearch(block: SearchBlock, buffer: Buffer): void {
  const { fd, start, end } = block;
  let at = start;
  try {
    while (at < end) {
      const count = readSync(fd, buffer, 0, Math.min(MAX_WINDOW_BYTES, end - at), at);
      const quote = buffer.subarray(0, count).indexOf(QUOTE);
      at += quote < 0 ? count : quote;
      if (quote >= 0 || count === 0) break;
    }
  } catch {
    // The answer is what has been read.
  }
  giveAnswer(block, at - start);
}
