// The jobs, as they run in the page.
import { filter, lastValueFrom, of, reduce } from 'rxjs';
import { parallelFilter, parallelMap, parallelReduceBy, pullCsv } from 'rxjs-parallel';
import { inferSchema, initParser, type Parser } from 'udsv';

type Totals = Map<string, number>;

export interface Measured {
  ms: number;
  /** The longest task of 50 ms or more that the page's thread ran meanwhile, or 0. */
  longTaskMs: number;
  output: unknown;
}

/** The rows whose `amount` is at least `least` are summed by their `key`. */
export interface Query {
  key: string;
  amount: string;
  least: number;
}

const UHD = { width: 3840, height: 2160 };
/** The browser reports a long task some time after it. */
const REPORT_WAIT_MS = 100;

const chosenFile = (): File => document.querySelector('input')!.files![0];
const add = (totals: Totals, key: string, amount: number): Totals => totals.set(key, (totals.get(key) ?? 0) + amount);

function inParallel({ key, amount, least }: Query): Promise<Totals> {
  return lastValueFrom(
    pullCsv(chosenFile(), { columns: { [key]: 'string', [amount]: 'number' } }).pipe(
      parallelFilter((row) => (row[amount] as number) >= least),
      parallelReduceBy(
        (row) => row[key] as string,
        (sum, row) => sum + (row[amount] as number),
        0,
        (left, right) => left + right,
      ),
    ),
  );
}

function withRxjs({ key, amount, least }: Query): Promise<Totals> {
  return lastValueFrom(
    pullCsv(chosenFile(), { columns: { [key]: 'string', [amount]: 'number' } }).pipe(
      filter((row) => (row[amount] as number) >= least),
      reduce((totals, row) => add(totals, row[key] as string, row[amount] as number), new Map()),
    ),
  );
}

async function withUdsv({ key, amount, least }: Query): Promise<Totals> {
  const totals: Totals = new Map();
  let parser: Parser | undefined;
  for await (const text of chosenFile().stream().pipeThrough(new TextDecoderStream())) {
    const { cols } = (parser ??= initParser(inferSchema(text))).schema;
    const [keyAt, amountAt] = [key, amount].map((wanted) => cols.findIndex(({ name }) => name === wanted));
    parser.chunk<string[]>(text, parser.stringArrs, (cells) => {
      const value = Number(cells[amountAt]);
      if (value >= least) add(totals, cells[keyAt], value);
    });
  }
  parser?.end();
  return totals;
}

function markCorner(image: ImageData): ImageData {
  image.data[image.data.length - 1]++;
  return image;
}

function roundTrip(transfer: boolean): () => Promise<number> {
  const image = new ImageData(UHD.width, UHD.height);
  image.data.fill(1);
  return async () => {
    const corner = (await lastValueFrom(of(image).pipe(parallelMap(markCorner, { transfer })))).data.at(-1)!;
    if (corner !== 2) throw new Error(`The image's corner is ${corner}, and not 2`);
    return corner;
  };
}

/** Each makes its input, which is not timed, and gives the job. */
const jobs = {
  parallel: () => inParallel,
  rxjs: () => withRxjs,
  udsv: () => withUdsv,
  moved: () => roundTrip(true),
  copied: () => roundTrip(false),
};
export type JobName = keyof typeof jobs;

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

async function measure(name: JobName, query: Query): Promise<Measured> {
  const job = jobs[name]();
  await pause(REPORT_WAIT_MS);
  const longTasks: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => longTasks.push(...list.getEntries()));
  observer.observe({ type: 'longtask' });
  await pause(0);
  const began = performance.now();
  const result = await job(query);
  const ms = performance.now() - began;
  await pause(REPORT_WAIT_MS);
  observer.disconnect();
  const longTaskMs = Math.max(0, ...longTasks.map(({ duration }) => duration));
  return { ms, longTaskMs, output: result instanceof Map ? [...result] : result };
}

export type Measure = typeof measure;
Object.assign(globalThis, { measure });
