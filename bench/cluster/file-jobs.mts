// Jobs on a large file: what they cost the client and Redis, and so how many workers they could keep busy.
import { statSync } from 'node:fs';
import type { Observable } from 'rxjs';
import { parallelFilter, parallelMap, parallelReduce, pullCsv, pullJsonLines, pullLines } from 'rxjs-parallel';
import { workerModule, type Executor } from 'rxjs-parallel';
import { checked, collect, fastest, interleaved, median, scaled, subscribing } from '../harness/measure.mjs';
import { warmRounds, type Emit, type Settings } from '../harness/measure.mjs';
import { percent, whole, type Cells } from '../harness/table.mjs';
import { logFile, type LogFormat } from '../inputs/log-files.mjs';
import { busyShare } from '../measures/simulation.mjs';
import * as serialFiles from '../peers/serial-files.mjs';
import * as tasks from '../tasks/logs.mjs';
import { withProcessorTime } from './processor-time.mjs';
import { MODULES, SLICE_MS, type Cluster } from './rows.mjs';

const logs = workerModule<typeof tasks>(MODULES.logs);

interface FileJob {
  readonly title: string;
  readonly format: LogFormat;
  readonly serial: serialFiles.SerialJob;
  ours(path: string, on: { executor: Executor }): Observable<unknown>;
}

const totals = (on: { executor: Executor }) => parallelReduce(logs.addRequest, {}, tasks.addTotals, on);

export const FILE_JOBS: FileJob[] = [
  {
    title: 'JSON lines, summed by status',
    format: 'ndjson',
    serial: serialFiles.jsonTotals,
    ours: (path, on) => pullJsonLines<tasks.Request>(path).pipe(totals(on)),
  },
  {
    title: 'CSV, summed by status',
    format: 'csv',
    serial: serialFiles.csvTotals,
    ours: (path, on) => pullCsv(path, { columns: { status: 'number', ms: 'number' } }).pipe(totals(on)),
  },
  {
    title: 'JSON lines, a quarter of them emitted as objects',
    format: 'ndjson',
    serial: serialFiles.jsonFailures,
    ours: (path, on) =>
      pullLines(path).pipe(
        parallelMap(logs.parseRequest, on),
        parallelFilter(logs.hasFailed, on),
        parallelMap(logs.describeFailure, on),
      ),
  },
];

const ROUTES = { logs: 'through Redis', shared: 'a shared folder' };

/** The longer file shows the cost of a megabyte, with little of a stream's start and end in it. */
const LONG_FILE_FACTOR = 5;
const LONG_FILE_ROUNDS = 3;

const SIMULATED_WORKERS = [8, 32, 128];
/** The simulated file takes each worker this long. */
const SIMULATED_MS = 10_000;
/** A local network's latency, for each of the trips that a slice makes through Redis. */
const HOP_MS = 1;
const MEGABYTE = 2 ** 20;

export const FILE_HEAD = [
  'Job',
  'Route',
  'Client ÷ serial, 100 MB',
  `Client ÷ serial, ${100 * LONG_FILE_FACTOR} MB`,
  `Redis ÷ serial, ${100 * LONG_FILE_FACTOR} MB`,
  ...SIMULATED_WORKERS.map((workers) => `Simulated speed-up, ${workers} workers`),
];

type Route = keyof typeof ROUTES;

/** The processor time of the client and of Redis ÷ the serial time, and the serial time for a megabyte. */
async function measureShares({ format, serial, ours }: FileJob, route: Route, cluster: Cluster, settings: Settings) {
  const { redis, executors } = cluster;
  const { path } = logFile(format, settings);
  const serialRun = (bytes: number) => (emit: Emit) => serial(serialFiles.blocksOf(path, 'path', bytes), emit);
  const expected = await collect(serialRun(serialFiles.BLOCK_BYTES[0]));
  const serialWith = (bytes: number) => checked('serial', expected, serialRun(bytes))();
  const blockBytes = await fastest(serialFiles.BLOCK_BYTES, serialWith);
  const results = ours(path, { executor: executors[route] });
  const { contender, used } = withProcessorTime(redis, expected, subscribing(results));
  await interleaved({ contender }, 1);
  const times = await warmRounds({ serial: () => serialWith(blockBytes), contender }, settings);
  const [client, server] = [used.client, used.server].map((all) =>
    median(all.slice(-settings.rounds).map((ms, round) => ms / times.serial[round])),
  );
  return { client, server, megabyteMs: (median(times.serial) * MEGABYTE) / statSync(path).size };
}

export async function measureFileJob(job: FileJob, route: Route, cluster: Cluster, settings: Settings): Promise<Cells> {
  const short = await measureShares(job, route, cluster, settings);
  const long = { scale: LONG_FILE_FACTOR * settings.scale, rounds: Math.min(LONG_FILE_ROUNDS, settings.rounds) };
  // A simulated item is a megabyte, which takes a worker as long as it takes the serial program.
  const { client, server, megabyteMs: itemMs } = await measureShares(job, route, cluster, long);
  const costs = { hop: HOP_MS, slice: 0, item: client * itemMs, relay: server * itemMs, target: SLICE_MS };
  const speedUps: string[] = [];
  for (const workers of SIMULATED_WORKERS) {
    const count = scaled((workers * SIMULATED_MS) / itemMs, settings);
    speedUps.push(whole(workers * (await busyShare(workers, itemMs, count, costs))));
  }
  return [job.title, ROUTES[route], percent(short.client), percent(client), percent(server), ...speedUps];
}
