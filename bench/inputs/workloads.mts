// The rows of the throughput table.
import { scaled, type Settings } from '../harness/measure.mjs';
import type { KernelName } from '../peers/kernels.mjs';
import type { AnyTask, TaskName } from '../tasks/load.mjs';
import { doubles } from '../tasks/sums.mjs';
import { microsAnItem } from './calibrate.mjs';
import { blocks, jsonLines, numbers, orders, skewed, termCounts } from './generated.mjs';
import { earthquakesAsYaml, filmPages, flights, markdownSections } from './public-data.mjs';

export interface Workload {
  readonly title: string;
  readonly group: string;
  readonly task: TaskName;
  /** The default is `map`. */
  readonly kernel?: KernelName;
  /** Whether ours gets a module task. Otherwise it gets the function itself. */
  readonly asModule?: boolean;
  /** What tuned piscina tries, where the average cost of an item is no guide. */
  readonly batchSizes?: number[];
  makeItems(settings: Settings, task: AnyTask): unknown[];
}

/** About how long the serial program takes for one round. */
const ROUND_MICROS = 600_000;
/** Records cost the peers far more to send than to check, so a round has no more of them than this. */
const MOST_RECORDS = 400_000;
const SAMPLE_SIZE = 200;

export const countFor = (micros: number, settings: Settings): number => scaled(ROUND_MICROS / micros, settings);

function spinning(group: string, title: string, micros: number): Workload {
  const makeItems = (settings: Settings) => numbers(countFor(micros, settings), micros);
  return { title, group, task: ['basic', 'spin'], makeItems };
}

const STYLES = {
  integers: 'integers with `%`',
  doubles: 'doubles',
  lookUps: 'table look-ups',
  methods: 'method calls',
  helpers: 'helper functions',
  allocations: 'small allocations',
};

/** A row for each style, named such as `doubles10`. */
function sums(micros: number): Record<string, Workload> {
  const rowOf = (style: string, title: string): Workload => ({
    title: `${title}, ${micros} µs`,
    group: `sums, ${micros} µs`,
    task: ['sums', style],
    makeItems: (settings, task) => termCounts(countFor(micros, settings), task, micros),
  });
  return Object.fromEntries(Object.entries(STYLES).map(([style, title]) => [style + micros, rowOf(style, title)]));
}

function otherOperator(title: string, kernel: KernelName, name: string): Workload {
  const micros = 10;
  const makeItems = (settings: Settings) => termCounts(countFor(micros, settings), doubles, micros);
  return { title: `${title}, ${micros} µs`, group: 'other operators', task: ['sums', name], kernel, makeItems };
}

/** The data is repeated to fill a round. Each repeat is a copy, because an object that recurs is cheaper to send. */
function library(group: string, title: string, name: string, read: () => unknown[]): Workload {
  const makeItems = (settings: Settings, task: AnyTask) => {
    const data = read();
    const sample = data.slice(0, scaled(Math.max(SAMPLE_SIZE, data.length / 4), settings));
    const count = Math.min(countFor(microsAnItem(task, sample), settings), scaled(MOST_RECORDS, settings));
    const text = JSON.stringify(data);
    const copies = Array.from({ length: Math.ceil(count / data.length) }, (): unknown[] => JSON.parse(text));
    return copies.flat().slice(0, count);
  };
  return { title, group, task: ['libraries', name], makeItems };
}

export const workloads: Record<string, Workload> = {
  ...sums(1),
  ...sums(10),

  marked: library('libraries', 'marked renders Markdown', 'renderMarkdown', markdownSections),
  handlebars: library('libraries', 'handlebars renders tables of films', 'renderFilms', filmPages),
  yaml: library('libraries', 'js-yaml parses earthquakes', 'parseYaml', earthquakesAsYaml),
  fflate: library('libraries', 'fflate compresses text', 'gzipText', markdownSections),
  hashes: library('libraries', '@noble/hashes hashes text', 'hashText', markdownSections),
  zod: library('schema checks', 'zod checks flat records', 'checkWithZod', flights),
  ajv: library('schema checks', 'ajv checks flat records', 'checkWithAjv', flights),

  filter: otherOperator('`parallelFilter`', 'filter', 'isEvenSum'),
  flatMap: otherOperator('`parallelFlatMap`', 'flatMap', 'itemAndSum'),
  reduce: otherOperator('`parallelReduce`', 'reduce', 'addSum'),
  async: otherOperator('an async task', 'async', 'sumLater'),

  tiny: spinning('numbers, 0.1 µs', 'numbers, 0.1 µs', 0.1),
  tinyModule: { ...spinning('numbers, 0.1 µs', 'numbers, 0.1 µs, a module task', 0.1), asModule: true },
  small: spinning('numbers, 1 µs to 1 ms', 'numbers, 1 µs', 1),
  medium: spinning('numbers, 1 µs to 1 ms', 'numbers, 10 µs', 10),
  large: spinning('numbers, 1 µs to 1 ms', 'numbers, 1 ms', 1000),

  skewed: {
    title: '1 item in 100 costs 1,000 times more',
    group: 'uneven items',
    task: ['basic', 'spin'],
    makeItems: (settings) => skewed(scaled(55_000, settings)),
  },
  tail: {
    title: '60,000 cheap items, then 40 of 10 ms',
    group: 'uneven items',
    task: ['basic', 'spin'],
    batchSizes: [16, 32, 4096],
    makeItems: (settings) => [...numbers(scaled(60_000, settings), 1), ...numbers(scaled(40, settings), 10_000)],
  },
  json: {
    title: 'JSON lines, parsed and hashed',
    group: 'strings, records and Buffers',
    task: ['basic', 'parseAndHash'],
    makeItems: (settings) => jsonLines(scaled(140_000, settings)),
  },
  records: {
    title: 'nested records in, flat records out',
    group: 'strings, records and Buffers',
    task: ['basic', 'priceOrder'],
    makeItems: (settings) => orders(scaled(90_000, settings)),
  },
  buffers: {
    title: '64 kB Buffers, compressed',
    group: 'strings, records and Buffers',
    task: ['basic', 'compress'],
    makeItems: (settings) => blocks(scaled(720, settings)),
  },
};
