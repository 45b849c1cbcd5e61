// Whole jobs on a large file, written the natural way.
import { createReadStream } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import type { Observable } from 'rxjs';
import { parallelFilter, parallelFlatMap, parallelMap, parallelReduce } from 'rxjs-parallel';
import { pull, pullCsv, pullJsonLines, pullLines, toAsyncIterable } from 'rxjs-parallel';
import { checked, checkSame, collect, fastest, finished, interleaved, median } from '../harness/measure.mjs';
import { peakMegabytes, scaled, speedRatio, subscribing, warmRounds, type Settings } from '../harness/measure.mjs';
import { jsonLines } from '../inputs/generated.mjs';
import type { LogFile } from '../inputs/log-files.mjs';
import * as logs from '../tasks/logs.mjs';

const threeStages = (lines: Observable<string>) =>
  lines.pipe(parallelMap(logs.parseRequest), parallelFilter(logs.hasFailed), parallelMap(logs.describeFailure));

const OURS = {
  jsonFailures: (source) => threeStages(pullLines(source)),
  jsonTotals: (source) =>
    pullJsonLines<logs.Request>(source).pipe(parallelReduce(logs.addRequest, {} as logs.MsByStatus, logs.addTotals)),
  csvFailures: (source) => pullCsv(source).pipe(parallelFilter(logs.rowHasFailed), parallelMap(logs.describeFailedRow)),
} satisfies Record<string, (source: string | Readable) => Observable<unknown>>;

export type FileJob = keyof typeof OURS;

export async function speed(job: FileJob, { path }: LogFile, settings: Settings) {
  // The peers are loaded here, so that they are no part of the memory that `peakMemory` reports.
  const serialFiles = await import('../peers/serial-files.mjs');
  const { queries, startDuckDb } = await import('../peers/duckdb.mjs');

  const expected = await collect((emit) => serialFiles[job](path, serialFiles.BLOCK_BYTES[0], emit));
  const serialWith = (bytes: number) => checked('serial', expected, (emit) => serialFiles[job](path, bytes, emit))();
  const blockBytes = await fastest(serialFiles.BLOCK_BYTES, serialWith);
  const duckDb = await startDuckDb(queries[job], path, expected);
  const busyMs: number[] = [];
  const ours = checked('ours', expected, async (emit) => {
    const before = performance.eventLoopUtilization();
    await finished<unknown>(OURS[job](path), emit);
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

/** The file's rows `repeats` times over, under one header. */
async function* repeated({ path, headerBytes }: LogFile, repeats: number): AsyncGenerator<Buffer> {
  for (let repeat = 0; repeat < repeats; repeat++) {
    yield* createReadStream(path, { start: repeat === 0 ? 0 : headerBytes });
  }
}

/** The slow consumer waits a millisecond after this many results. */
const SLOW_BURST = 150;

/** The peak megabytes of a process that reads the file through a stream. Results are checked by their sum. */
export async function peakMemory(job: FileJob, file: LogFile, repeats: number, slow: boolean): Promise<number> {
  const results: Observable<unknown> = OURS[job](Readable.from(repeated(file, repeats), { objectMode: false }));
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
