// Whole jobs on a large file, written the natural way.
import { createReadStream } from 'node:fs';
import { performance } from 'node:perf_hooks';
import type { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import type { Observable } from 'rxjs';
import { parallelFilter, parallelFlatMap, parallelMap, parallelReduce } from 'rxjs-parallel';
import { perWorker, pull, pullCsv, pullJsonLines, pullLines, toAsyncIterable } from 'rxjs-parallel';
import { checked, checkSame, collect, fastest, finished, interleaved, median } from '../harness/measure.mjs';
import { peakMegabytes, scaled, speedRatio, subscribing, warmRounds } from '../harness/measure.mjs';
import type { Emit, Settings } from '../harness/measure.mjs';
import { jsonLines } from '../inputs/generated.mjs';
import type { Delivery, LogFile } from '../inputs/log-files.mjs';
import * as logs from '../tasks/logs.mjs';

const threeStages = (lines: Observable<string>) =>
  lines.pipe(parallelMap(logs.parseRequest), parallelFilter(logs.hasFailed), parallelMap(logs.describeFailure));

const OURS = {
  jsonFailures: (source) => threeStages(pullLines(source)),
  jsonTotals: (source) =>
    pullJsonLines<logs.Request>(source).pipe(parallelReduce(logs.addRequest, {} as logs.MsByStatus, logs.addTotals)),
  csvFailures: (source) => pullCsv(source).pipe(parallelFilter(logs.rowHasFailed), parallelMap(logs.describeFailedRow)),
  csvTotals: (source) =>
    pullCsv(source, { columns: { status: 'number', ms: 'number' } }).pipe(
      parallelReduce(logs.addRequest, {} as logs.MsByStatus, logs.addTotals),
    ),
} satisfies Record<string, (source: string | Readable) => Observable<unknown>>;

export type FileJob = keyof typeof OURS;

const sourceOf = (path: string, delivery: Delivery) => (delivery === 'stream' ? createReadStream(path) : path);

export async function speed(job: FileJob, path: string, delivery: Delivery, settings: Settings) {
  // The peers are loaded here, so that they are no part of the memory that `peakMemory` reports.
  const serialFiles = await import('../peers/serial-files.mjs');
  const { queries, startDuckDb } = await import('../peers/duckdb.mjs');

  const serial = (bytes: number) => (emit: Emit) => serialFiles[job](serialFiles.blocksOf(path, delivery, bytes), emit);
  const expected = await collect(serial(serialFiles.BLOCK_BYTES[0]));
  const serialWith = (bytes: number) => checked('serial', expected, serial(bytes))();
  const blockBytes = await fastest(serialFiles.BLOCK_BYTES, serialWith);
  const duckDb = await startDuckDb(queries[job], path, expected);
  const busyMs: number[] = [];
  const ours = checked('ours', expected, async (emit) => {
    const before = performance.eventLoopUtilization();
    await finished<unknown>(OURS[job](sourceOf(path, delivery)), emit);
    busyMs.push(performance.eventLoopUtilization(before).active);
  });

  await interleaved({ ours, duckDb }, 1);
  busyMs.length = 0;
  const times = await interleaved({ serial: () => serialWith(blockBytes), ours, duckDb }, settings.rounds);
  return {
    ms: { serial: median(times.serial), ours: median(times.ours), duckDb: median(times.duckDb) },
    ratio: speedRatio(times, 'ours', 'serial'),
    callerShare: median(busyMs.map((ms, round) => ms / times.serial[round])),
  };
}

/** The speed of three stages over an array ÷ that of the same work as one task. */
export async function besideOneTask(settings: Settings): Promise<number> {
  const lines = jsonLines(scaled(300_000, settings));
  const expected = lines.flatMap(logs.failuresIn);
  const stages = checked('three stages', expected, subscribing(threeStages(pull(lines))));
  const task = checked('one task', expected, subscribing(pull(lines).pipe(parallelFlatMap(logs.failuresIn))));
  return speedRatio(await warmRounds({ stages, task }, settings), 'stages', 'task');
}

/** The slow consumer waits a millisecond after this many results. */
const SLOW_BURST = 150;

/** About as many rows as a megabyte has. */
const ROWS_PER_KEPT_TEXT = 10_000;
const keptTexts = perWorker((): string[] => []);

function keepSomeText(row: Record<string, string>): boolean {
  if (Number(row.id) % ROWS_PER_KEPT_TEXT === 0) keptTexts().push(row.path);
  return true;
}

export interface MemoryCase {
  readonly delivery?: Delivery;
  readonly slow?: boolean;
  /** For `csvFailures`: its filter also keeps some cells. */
  readonly keeps?: boolean;
}

/** The peak megabytes of a process that reads `file`'s rows `repeats` times over. Results are checked by their sum. */
export async function peakMemory(job: FileJob, file: LogFile, path: string, repeats: number, how: MemoryCase) {
  const { delivery = 'path', slow, keeps } = how;
  const results: Observable<unknown> = keeps
    ? pullCsv(path).pipe(
        parallelFilter((row) => keepSomeText(row) && logs.rowHasFailed(row)),
        parallelMap(logs.describeFailedRow),
      )
    : OURS[job](sourceOf(path, delivery));
  let sum = 0;
  const add = (result: unknown) => {
    if (job === 'jsonTotals') for (const ms of Object.values(result as logs.MsByStatus)) sum += ms;
    else sum += (result as logs.Failure).id;
  };
  if (slow) {
    let seen = 0;
    for await (const result of toAsyncIterable(results)) {
      add(result);
      if (++seen % SLOW_BURST === 0) await setTimeout(1);
    }
  } else {
    await finished(results, add);
  }
  checkSame('ours', [sum], [repeats * (job === 'jsonTotals' ? file.totalMs : file.sumOfFailedIds)]);
  return peakMegabytes();
}
