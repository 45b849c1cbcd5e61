import { LEASE_MS } from '../common/timing.js';
import type { LocalStream } from './local-stream.js';

interface Entry {
  /** Of its steps. */
  readonly ids: readonly string[];
  readonly opening: Promise<LocalStream>;
  /** Set once it has opened. */
  stream?: LocalStream;
  runningSlices: number;
  lastUsedAt: number;
}

export interface AcquiredStream {
  readonly stream: LocalStream;
  release(): void;
}

/** The streams that a worker has open, so that each plan is fetched once however many slices need it. */
export class StreamCache {
  private readonly entries = new Set<Entry>();

  /** Gives the plan of these steps, which `open` opens if need be. It stays open until `release`, unless it ends. */
  async acquire(ids: readonly string[], open: () => Promise<LocalStream>): Promise<AcquiredStream> {
    const isUsable = (each: Entry): boolean => each.ids.join() === ids.join() && !each.stream?.isSpent;
    const entry = [...this.entries].find(isUsable) ?? this.add(ids, open());
    const release = (): void => {
      entry.lastUsedAt = performance.now();
      entry.runningSlices--;
      const isReusable = entry.stream !== undefined && !entry.stream.isSpent;
      if (entry.runningSlices === 0 && !isReusable) this.remove(entry);
    };
    entry.runningSlices++;
    try {
      entry.stream = await entry.opening;
      return { stream: entry.stream, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Stops the streams that have ended, and closes those with no state that have long sent nothing. */
  async closeEnded(isRunning: (id: string) => Promise<boolean>): Promise<void> {
    const checks = [...this.entries].map(async (entry) => {
      const hasEnded = !(await isRunning(entry.ids.at(-1)!));
      const isIdle = entry.runningSlices === 0 && performance.now() - entry.lastUsedAt > LEASE_MS;
      if (!entry.stream) return;
      if (hasEnded || (isIdle && !entry.stream.hasState)) this.remove(entry);
    });
    await Promise.all(checks);
  }

  private add(ids: readonly string[], opening: Promise<LocalStream>): Entry {
    const entry: Entry = { ids, opening, runningSlices: 0, lastUsedAt: 0 };
    this.entries.add(entry);
    return entry;
  }

  private remove(entry: Entry): void {
    this.entries.delete(entry);
    entry.stream?.close();
  }
}
