// What it costs that a task uses what is around it.
import { defer, lastValueFrom, of, repeat, type OperatorFunction } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';
import { checked, median, scaled, speedRatio, subscribing, warmRounds, type Settings } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { stepsFor } from '../inputs/calibrate.mjs';
import { termCounts } from '../inputs/generated.mjs';
import { countFor } from '../inputs/workloads.mjs';
import * as sums from '../tasks/sums.mjs';
import { oneAtATime } from './overheads.mjs';

/** The speed of a closure ÷ that of the same function as a module task. */
export async function besideModule(style: 'lookUps' | 'helpers', micros: number, settings: Settings): Promise<number> {
  const items = termCounts(countFor(micros, settings), sums[style], micros);
  const expected = items.map(sums[style]);
  const work = workerModule<typeof sums>(pathOf('tasks/sums.mjs'));
  const closure = checked('the closure', expected, subscribing(pull(items).pipe(parallelMap(sums[style]))));
  const module = checked('the module', expected, subscribing(pull(items).pipe(parallelMap(work[style]))));
  return speedRatio(await warmRounds({ closure, module }, settings), 'closure', 'module');
}

const SHORT_STREAMS = 25;

/** The same where the items come in short streams. Each has a new function, as in a server's handler of requests. */
export async function inShortStreams(
  style: 'lookUps' | 'helpers',
  micros: number,
  settings: Settings,
): Promise<number> {
  const sum = sums[style];
  const items = termCounts(Math.ceil(countFor(micros, settings) / SHORT_STREAMS), sum, micros);
  const expected = Array.from({ length: SHORT_STREAMS }, () => items.map(sum)).flat();
  const work = workerModule<typeof sums>(pathOf('tasks/sums.mjs'));
  const streams = (makeStage: () => OperatorFunction<number, number>) =>
    subscribing(defer(() => pull(items).pipe(makeStage())).pipe(repeat(SHORT_STREAMS)));
  const closure = checked(
    'the closure',
    expected,
    streams(() => parallelMap((count: number) => sum(count))),
  );
  const module = checked(
    'the module',
    expected,
    streams(() => parallelMap(work[style])),
  );
  return speedRatio(await warmRounds({ closure, module }, settings), 'closure', 'module');
}

/** Milliseconds for a whole stream of one item. Each has a new function, as in a server's handler of requests. */
export async function subscription(settings: Settings) {
  const count = scaled(100, settings);
  const prices = { rate: 3, fee: 2 };
  const charge = (units: number) => units * prices.rate + prices.fee;
  const withClosure = (k: number) => lastValueFrom(of(k).pipe(parallelMap((units) => charge(units))));
  const without = (k: number) => lastValueFrom(of(k).pipe(parallelMap((units) => units * 3 + 2)));
  const contenders = { closure: oneAtATime(count, withClosure, charge), plain: oneAtATime(count, without, charge) };
  const times = await warmRounds(contenders, settings);
  return { plainMs: median(times.plain), extraMs: median(times.closure.map((ms, round) => ms - times.plain[round])) };
}

const TABLE_BYTES = 100 * 2 ** 20;
const TABLE_ITEM_MICROS = 100;
const TABLE_ITEMS = 30_000;

function sumOfEntries(table: Float64Array, first: number, count: number): number {
  let sum = 0;
  for (let k = 0; k < count; k++) sum += Math.sqrt(table[(first + k) % table.length]);
  return sum;
}

/** A job that reads a large table from around it, beside the same job with the table as `context`. */
export async function largeTable(settings: Settings) {
  const table = new Float64Array(scaled(TABLE_BYTES / Float64Array.BYTES_PER_ELEMENT, settings)).map((_, k) => k);
  const span = stepsFor((count) => sumOfEntries(table, 0, count), TABLE_ITEM_MICROS);
  const items = Array.from({ length: scaled(TABLE_ITEMS, settings) }, (_, k) => (k * span) % table.length);
  const expected = items.map((first) => sumOfEntries(table, first, span));

  const captured = pull(items).pipe(parallelMap((first) => sumOfEntries(table, first, span)));
  const passed = pull(items).pipe(
    parallelMap((first, _, entries: Float64Array) => sumOfEntries(entries, first, span), { context: table }),
  );
  const closure = checked('the closure', expected, subscribing(captured));
  const context = checked('the context', expected, subscribing(passed));
  const times = await warmRounds({ closure, context }, settings);
  return { contextMs: median(times.context), ratio: speedRatio(times, 'closure', 'context') };
}
