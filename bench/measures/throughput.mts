// An array through one operator: ours, beside the serial program and the peers.
import type { Piscina } from 'piscina';
import { from, map, type OperatorFunction } from 'rxjs';
import { parallelFilter, parallelFlatMap, parallelMap, parallelReduce, pull, workerModule } from 'rxjs-parallel';
import { CpuRecorder, type CpuTime } from '../harness/cpu-time.mjs';
import { checked, collect, fastest, interleaved, median, onlyChecks, scaled } from '../harness/measure.mjs';
import { speedRatio, speedUp, subscribing, warmRounds, type Run, type Settings } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { numbers } from '../inputs/generated.mjs';
import { workloads } from '../inputs/workloads.mjs';
import { CALLERS, callersOf, type Caller } from '../peers/callers.mjs';
import { addUp, type KernelName } from '../peers/kernels.mjs';
import { startLimit, type Share } from '../peers/limit.mjs';
import { batchSizesFor, makePiscina, PISCINA_MODES, runBatched } from '../peers/tuned.mjs';
import { spin } from '../tasks/basic.mjs';
import { loadTask, taskUrl, type AnyTask } from '../tasks/load.mjs';

export interface Throughput {
  readonly serialMicros: number;
  readonly batchSize: number;
  readonly tunedOverSerial: number;
  readonly oursOver: { readonly serial: number; readonly tuned: number; readonly limit?: number };
  /** Ours, ÷ the serial time. */
  readonly cpu?: CpuTime;
}

const OURS: Record<KernelName, (task: AnyTask) => OperatorFunction<unknown, unknown>> = {
  map: (task) => parallelMap(task),
  async: (task) => parallelMap(task),
  filter: (task) => parallelFilter(task as () => boolean),
  flatMap: (task) => parallelFlatMap(task as () => unknown[]),
  reduce: (task) => parallelReduce(task as () => number, 0, (left, right) => left + right),
};

const FINALISTS = 2;
const WARM_RUNS = 3;

/** Tries piscina with each batch size in each set-up, and gives the best as a contender. */
async function startTuned(work: Share & { caller: Caller }, expected: unknown[], sizes: number[], settings: Settings) {
  const { task, kernel, caller, items } = work;
  const contenderFor = (pool: Piscina, size: number) => {
    const batches: Run = (emit) => runBatched(pool, items, size, emit);
    const total: Run = async (emit) => emit(addUp(await collect(batches)));
    return checked('tuned', expected, kernel === 'reduce' ? total : batches);
  };
  const candidates: { batchSize: number; contender: () => Promise<number> }[] = [];
  for (const mode of PISCINA_MODES) {
    const pool = makePiscina(pathOf('peers/batch-worker.mjs'), mode, { task, kernel, caller });
    candidates.push(...sizes.map((batchSize) => ({ batchSize, contender: contenderFor(pool, batchSize) })));
    if (onlyChecks(settings)) return candidates[0];
    // The first run on a pool starts its threads, which would count against that candidate.
    await candidates.at(-1)!.contender();
  }
  return fastest(candidates, ({ contender }) => contender(), FINALISTS);
}

export async function throughput(key: string, settings: Settings): Promise<Throughput> {
  const workload = workloads[key];
  const { kernel = 'map' } = workload;
  const task = await loadTask(workload.task);
  const items = workload.makeItems(settings, task);
  const work = { task: workload.task, kernel, items };

  const callers = callersOf(kernel, task);
  const expected = await collect((emit) => callers.operator(items, emit));
  const serials = CALLERS.map((caller) => checked('serial', expected, (emit) => callers[caller](items, emit)));
  const serial = await fastest(serials, (contender) => contender(), serials.length);
  const itemMicros = (1000 * (await serial())) / items.length;

  const moduleTask = () => workerModule(taskUrl(workload.task))[workload.task[1]];
  const operator = workload.asModule ? parallelMap(moduleTask()) : OURS[kernel](task);
  const oursRun = subscribing(pull(items).pipe(operator));
  const cpu = new CpuRecorder();
  const ours = checked('ours', expected, (emit) => cpu.watch(() => oursRun(emit)));
  await ours();
  const [limit, caller] = await startLimit(work, expected);
  const sizes = workload.batchSizes ?? batchSizesFor(itemMicros);
  const tuned = await startTuned({ ...work, caller }, expected, sizes, settings);
  // The peers have each had several runs by now, in which their code was compiled.
  for (let run = 0; run < WARM_RUNS; run++) await ours();

  const times = await interleaved({ serial, ours, tuned: tuned.contender, limit }, settings.rounds);
  const oursOver = (other: string) => speedRatio(times, 'ours', other);
  return {
    serialMicros: (1000 * median(times.serial)) / items.length,
    batchSize: tuned.batchSize,
    tunedOverSerial: speedUp(times, 'tuned', settings),
    oursOver: { serial: speedUp(times, 'ours', settings), tuned: oursOver('tuned'), limit: oursOver('limit') },
    cpu: cpu.sharesOf(times.serial),
  };
}

/** Ours beside `map` on very cheap numbers, to find where `map` wins. */
export async function breakEven(micros: number, settings: Settings) {
  const items = numbers(scaled(1_500_000, settings), micros);
  const expected = Float64Array.from(items, spin);
  const serial = checked('serial', expected, subscribing(from(items).pipe(map(spin))));
  const ours = checked('ours', expected, subscribing(pull(items).pipe(parallelMap(spin))));
  const times = await warmRounds({ serial, ours }, settings);
  return { serialNanos: (1e6 * median(times.serial)) / items.length, ratio: speedUp(times, 'ours', settings) };
}
