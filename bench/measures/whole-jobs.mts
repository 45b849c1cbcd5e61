// Jobs from a folder of files to totals or to a file, and what the sources' options cost.
import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { Writable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { lastValueFrom, type Observable } from 'rxjs';
import { parallelFilter, parallelMap, parallelReduce, parallelReduceBy, pullCsv, pullJsonLines } from 'rxjs-parallel';
import { writeJsonLines, writeLines } from 'rxjs-parallel';
import { checked, checkSame, fastest, interleaved, median, peakMegabytes } from '../harness/measure.mjs';
import { speedRatio, subscribing, timed, warmRounds, type Contender, type Settings } from '../harness/measure.mjs';
import type { LogFile } from '../inputs/log-files.mjs';
import type { Reading } from '../peers/serial-folders.mjs';
import * as logs from '../tasks/logs.mjs';

const add = (left: number, right: number): number => left + right;
const requestsIn = (folder: string) => pullJsonLines<logs.Request>({ glob: `${folder}/*` });

interface Race {
  /** Gives a contender that checks what `run` makes. */
  checking(name: string, run: () => Promise<unknown>): Contender;
  serial(reading: Reading): Promise<unknown>;
  readonly ours: Observable<unknown>;
  readonly duckDb: Contender;
}

async function race({ checking, serial, ours: results, duckDb }: Race, settings: Settings) {
  const { READINGS } = await import('../peers/serial-folders.mjs');
  const serialWith = (reading: Reading) => checking('serial', () => serial(reading));
  const reading = await fastest(READINGS, async (each) => serialWith(each)());
  const busyMs: number[] = [];
  const ours = checking('ours', async () => {
    const before = performance.eventLoopUtilization();
    const result = await lastValueFrom(results);
    busyMs.push(performance.eventLoopUtilization(before).active);
    return result;
  });
  await interleaved({ ours, duckDb }, 1);
  busyMs.length = 0;
  const times = await interleaved({ serial: serialWith(reading), ours, duckDb }, settings.rounds);
  return {
    ms: { serial: median(times.serial), ours: median(times.ours), duckDb: median(times.duckDb) },
    ratio: speedRatio(times, 'ours', 'serial'),
    callerShare: median(busyMs.map((ms, round) => ms / times.serial[round])),
  };
}

// The peers are loaded where they are used, so that they are no part of the memory that `slowTarget` reports.

export async function totalsByKey(folder: string, key: logs.Key, settings: Settings) {
  const [serial, duck] = await Promise.all([import('../peers/serial-folders.mjs'), import('../peers/duckdb.mjs')]);
  const expected = await serial.statusByKey(folder, key, 'at once');
  const toResults = (rows: Record<string, unknown>[]) => [new Map(rows.map((row) => [row.key, row.total]))];
  const addStatus = (total: number, request: logs.Request) => total + request.status;
  const keyOf = key === 'id' ? (request: logs.Request) => request.id : (request: logs.Request) => request.ms;
  return race(
    {
      checking: (name, run) => checked(name, [expected], async (emit) => emit(await run())),
      serial: (reading) => serial.statusByKey(folder, key, reading),
      ours: requestsIn(folder).pipe(parallelReduceBy(keyOf, addStatus, 0, add)),
      duckDb: await duck.startDuckDb({ sql: duck.statusByKey(key), toResults }, `${folder}/*`, [expected]),
    },
    settings,
  );
}

export async function rewrite(folder: string, output: string, settings: Settings) {
  const [serial, duck] = await Promise.all([import('../peers/serial-folders.mjs'), import('../peers/duckdb.mjs')]);
  const takeOutput = (): string[] => {
    const bytes = readFileSync(output);
    rmSync(output);
    return [
      createHash('sha1')
        .update(output.endsWith('.gz') ? gunzipSync(bytes) : bytes)
        .digest('hex'),
    ];
  };
  await serial.writePages(folder, output, 'at once');
  const expected = takeOutput();
  return race(
    {
      checking: (name, run) => async () => {
        const ms = await timed(run);
        checkSame(name, takeOutput(), expected);
        return ms;
      },
      serial: (reading) => serial.writePages(folder, output, reading),
      ours: requestsIn(folder).pipe(parallelMap(logs.pageOf), writeJsonLines(output)),
      duckDb: await duck.startDuckDb({ sql: duck.writePages(output), toResults: takeOutput }, `${folder}/*`, expected),
    },
    settings,
  );
}

/** The time of a sum with `positions`, ÷ its time without. The task adds each row's line as well. */
export async function withPositions(format: 'ndjson' | 'csv', file: LogFile, settings: Settings): Promise<number> {
  type Row = Pick<logs.Request, 'id' | 'ms'>;
  const columns = { id: 'number', ms: 'number' } as const;
  const { path, totalMs } = file;
  const firstLine = format === 'csv' ? 2 : 1;
  const rows: Observable<Row> = format === 'csv' ? pullCsv(path, { columns }) : pullJsonLines<Row>(path);
  const placed: Observable<{ value: Row; line: number }> =
    format === 'csv' ? pullCsv(path, { columns, positions: true }) : pullJsonLines<Row>(path, { positions: true });
  const plainSum = rows.pipe(parallelReduce((total, row) => total + row.ms, 0, add));
  // A request's id is its place in the file, so a wrong line shows in the sum.
  const placedSum = placed.pipe(
    parallelReduce((total, { value, line }) => total + value.ms + Math.abs(line - firstLine - value.id), 0, add),
  );
  const without = checked('without positions', [totalMs], subscribing(plainSum));
  const positions = checked('with positions', [totalMs], subscribing(placedSum));
  return speedRatio(await warmRounds({ without, positions }, settings), 'without', 'positions');
}

const TARGET_BYTES_A_MS = 1000;

/** The peak megabytes of a process that reads `file` `repeats` times, and writes to a target of 1 MB a second. */
export async function slowTarget(file: LogFile, path: string, repeats: number): Promise<number> {
  let rest = '';
  let sum = 0;
  const target = new Writable({
    write(bytes: Buffer, _, done) {
      const lines = (rest + bytes.toString()).split('\n');
      rest = lines.pop()!;
      for (const line of lines) sum += Number(line);
      setTimeout(done, bytes.length / TARGET_BYTES_A_MS);
    },
  });
  const ids = pullJsonLines<logs.Request>(Array(repeats).fill(path)).pipe(
    parallelFilter(logs.hasFailed),
    parallelMap((request) => request.id),
  );
  await lastValueFrom(ids.pipe(writeLines(target)));
  checkSame('ours', [sum], [repeats * file.sumOfFailedIds]);
  return peakMegabytes();
}
