import { LEASE_MS } from '../shared/timing.js';
import type { LocalStream } from './local-stream.js';

interface Entry {
  readonly id: string;
  readonly opening: Promise<LocalStream>;
  /** Set once it has opened. */
  stream?: LocalStream;
  runningSlices: number;
  lastUsedAt: number;
}

/** The streams that a worker has open, so that each plan is fetched once however many slices need it. */
export class StreamCache {
  private readonly entries = new Set<Entry>();

  /** Runs `work` with the stream `id`, which `open` opens if need be. */
  async use<T>(id: string, open: () => Promise<LocalStream>, work: (stream: LocalStream) => Promise<T>): Promise<T> {
    const entry = [...this.entries].find((each) => each.id === id && !each.stream?.isSpent) ?? this.add(id, open());
    entry.runningSlices++;
    try {
      entry.stream = await entry.opening;
      return await work(entry.stream);
    } finally {
      entry.lastUsedAt = performance.now();
      entry.runningSlices--;
      const isReusable = entry.stream !== undefined && !entry.stream.isSpent;
      if (entry.runningSlices === 0 && !isReusable) this.remove(entry);
    }
  }

  /** Stops the streams that have ended, and closes those that have long sent nothing. */
  async closeEnded(isRunning: (id: string) => Promise<boolean>): Promise<void> {
    const checks = [...this.entries].map(async (entry) => {
      const hasEnded = !(await isRunning(entry.id));
      const isIdle = entry.runningSlices === 0 && performance.now() - entry.lastUsedAt > LEASE_MS;
      if (entry.stream && (hasEnded || isIdle)) this.remove(entry);
    });
    await Promise.all(checks);
  }

  private add(id: string, opening: Promise<LocalStream>): Entry {
    const entry: Entry = { id, opening, runningSlices: 0, lastUsedAt: 0 };
    this.entries.add(entry);
    return entry;
  }

  private remove(entry: Entry): void {
    this.entries.delete(entry);
    entry.stream?.close();
  }
}
