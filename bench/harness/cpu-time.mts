// The processor's time for each thread of this process, which tells overhead from waiting. Only Linux gives it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { median } from './measure.mjs';

/** In milliseconds. `runtime` is V8's own threads, which compile and collect garbage. */
export interface CpuTime {
  calling: number;
  workers: number;
  runtime: number;
}

const THREADS_FOLDER = '/proc/self/task';
const NANOS_A_MS = 1e6;

const isAvailable = existsSync(`${THREADS_FOLDER}/${process.pid}/schedstat`);
/** No worker has started when this file is loaded. */
const runtimeThreads = new Set(isAvailable ? readdirSync(THREADS_FOLDER) : []);

function readCpuTime(): CpuTime {
  const time = { calling: 0, workers: 0, runtime: 0 };
  for (const thread of readdirSync(THREADS_FOLDER)) {
    const kind = Number(thread) === process.pid ? 'calling' : runtimeThreads.has(thread) ? 'runtime' : 'workers';
    time[kind] += parseInt(readFileSync(`${THREADS_FOLDER}/${thread}/schedstat`, 'utf8')) / NANOS_A_MS;
  }
  return time;
}

/** Records the time of each piece of work that it watches. */
export class CpuRecorder {
  private readonly records: CpuTime[] = [];

  async watch(work: () => unknown): Promise<void> {
    const before = isAvailable && readCpuTime();
    await work();
    if (!before) return;
    const after = readCpuTime();
    this.records.push(eachKind((kind) => after[kind] - before[kind]));
  }

  /** The medians of the last records, each ÷ the time that stands in its place in `times`. */
  sharesOf(times: readonly number[]): CpuTime | undefined {
    const records = this.records.slice(-times.length);
    return isAvailable ? eachKind((kind) => median(records.map((time, k) => time[kind] / times[k]))) : undefined;
  }
}

function eachKind(valueOf: (kind: keyof CpuTime) => number): CpuTime {
  return { calling: valueOf('calling'), workers: valueOf('workers'), runtime: valueOf('runtime') };
}
