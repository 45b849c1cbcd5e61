import type { ByteRange } from './block.js';

// In CSV with no quotes, nothing near a line end shows that it is outside a quoted cell. Every byte before it has to be
// searched, so workers do that ahead of the ranges.

/** A search that a worker makes. It travels as a block with no rows. */
export interface Search {
  readonly block: ByteRange;
  readonly end: number;
  /** How far the stretch is free of quotes, or `undefined` if no worker has got to it for a long time. */
  result(): Promise<number | undefined>;
}

export type MakeSearch = (start: number, end: number) => Search;

const SEARCH_BYTES = 8 * 2 ** 20;
/** The searches keep this many jobs ahead of the cuts, so that their results are seldom waited for. */
const JOBS_AHEAD = 4;

/** Knows how far a file has no quote, from the start of a row on. */
export class QuoteSearch {
  private clearTo = 0;
  /** Adjoining, from `clearTo` on. */
  private pending: Search[] = [];
  private isUnderWay = false;
  /** A beginning waits for a worker, so in a file with a quote here and there, they become ever more seldom. */
  private requests = 0;
  private requestsNeeded = 1;

  constructor(private readonly makeSearch: MakeSearch) {}

  /** A row begins at `start`, and quotes have been too rare to show where earlier ones end. */
  beginAt(start: number): void {
    if (this.isUnderWay && start <= this.clearTo) return;
    if (++this.requests < this.requestsNeeded) return;
    this.requestsNeeded *= 2;
    this.clearTo = start;
    this.pending = [];
    this.isUnderWay = true;
  }

  /** The blocks to send, so that the searches stay ahead of `start`. */
  extend(start: number, jobBytes: number, size: number): ByteRange[] {
    const blocks = [];
    const wanted = Math.min(size, start + JOBS_AHEAD * jobBytes);
    for (let from = this.pending.at(-1)?.end ?? this.clearTo; this.isUnderWay && from < wanted; from += SEARCH_BYTES) {
      const search = this.makeSearch(from, Math.min(size, from + SEARCH_BYTES));
      this.pending.push(search);
      blocks.push(search.block);
    }
    return blocks;
  }

  /** It may wait for a worker, so the blocks of all searches must be on their way. */
  async isClearTo(end: number): Promise<boolean> {
    while (end > this.clearTo && this.pending.length > 0) {
      const search = this.pending.shift()!;
      this.clearTo = (await search.result()) ?? this.clearTo;
      this.isUnderWay = this.clearTo === search.end;
      if (!this.isUnderWay) this.pending = [];
    }
    return end <= this.clearTo;
  }
}
