// The tables of what a stream costs: time on the calling thread, delay and memory.
import { interleaved, median, scaled, type Settings } from '../harness/measure.mjs';
import { inNewProcess } from '../harness/new-process.mjs';
import { megabytes, ratio, whole, type Row, type Section } from '../harness/table.mjs';
import { spinSteps } from '../inputs/generated.mjs';
import type { Footprint } from '../measures/memory.mjs';
import type { ItemKind } from '../measures/overheads.mjs';

const costs = inNewProcess<typeof import('../measures/overheads.mjs')>('measures/overheads.mjs');
const cold = inNewProcess<typeof import('../measures/cold.mjs')>('measures/cold.mjs');
const streams = inNewProcess<typeof import('../measures/memory.mjs')>('measures/memory.mjs');
const simulated = inNewProcess<typeof import('../measures/simulation.mjs')>('measures/simulation.mjs');

function callingThreadRow(title: string, kind: ItemKind): Row {
  return {
    title: `calling thread, in and out: ${title}`,
    measure: (settings) => [`${whole(costs.callingThread(kind, settings))} ns`],
  };
}

/** A start is short and varies much, so it gets more rounds. */
const COLD_STARTS_A_ROUND = 2;

type ColdStart = keyof typeof cold;

/** The median milliseconds to the first result, for two ways of starting. */
export async function coldStarts(one: ColdStart, other: ColdStart, { rounds }: Settings): Promise<string[]> {
  const times = await interleaved({ one: cold[one], other: cold[other] }, COLD_STARTS_A_ROUND * rounds);
  return [times.one, times.other].map((all) => `${whole(median(all))} ms`);
}

export const overheads: Section = {
  head: ['measure', 'result'],
  rows: {
    number: callingThreadRow('a number', 'number'),
    line: callingThreadRow('a 75-character line', 'line'),
    record: callingThreadRow('a flat record of 4 fields', 'record'),
    latency: {
      title: 'one item on an idle pool',
      measure(settings) {
        const result = costs.latency(settings);
        const [ours, piscina] = [result.oursMs, result.piscinaMs].map((ms) => `${whole(1000 * ms)} µs`);
        return [`${ours}, which is ${ratio(result.ratio)} times a bare piscina call (${piscina})`];
      },
    },
    loopDelay: {
      title: 'event-loop delay under full load, 99th percentile, worst of 4 workloads',
      measure(settings) {
        const delays = ['tiny', 'json', 'records', 'buffers'].map((key) => costs.loopDelay(key, settings));
        return [`${Math.max(...delays).toFixed(1)} ms`];
      },
    },
    cold: {
      title: 'first result from cold',
      async measure(settings) {
        const [ours, piscina] = await coldStarts('selfContained', 'piscina', settings);
        return [`${ours}, beside ${piscina} for piscina`];
      },
    },
  },
};

function tenfoldRow(title: string, items: number, prepare: () => (count: number) => Footprint): Row {
  return {
    title,
    measure(settings) {
      const run = prepare();
      const count = scaled(items, settings);
      const [once, tenfold] = [run(count), run(10 * count)];
      return [whole(count), megabytes(once.megabytes), megabytes(tenfold.megabytes), (tenfold.ms / once.ms).toFixed(1)];
    },
  };
}

export const memory: Section = {
  head: ['stream', 'items', 'peak memory', 'at ten times the items', 'time, ten times ÷ once'],
  rows: {
    slowConsumer: tenfoldRow('endless source, slow consumer', 1_000_000, () => streams.slowConsumer),
    largeIn: tenfoldRow('1 MB items in', 500, () => streams.largeIn),
    largeOut: tenfoldRow('1 MB items out', 500, () => streams.largeOut),
    pulled: tenfoldRow('numbers, 1 µs, pulled', 1_000_000, () => {
      const item = spinSteps(1) + 0.5;
      return (count) => streams.pulled(count, item);
    }),
    buffered: tenfoldRow("`range`, queued by `overflow: 'buffer'`", 100_000, () => streams.buffered),
  },
};

const SIMULATED_ITEM_MS = { '1 µs items': 0.001, '10 µs': 0.01, '100 µs': 0.1, '1 ms': 1, '10 ms': 10 };
const SIMULATED_MS_A_WORKER = 3000;
const MOST_SIMULATED_ITEMS = 20_000_000;

function simulationRow(workers: number): Row {
  return {
    title: `${workers} workers`,
    measure: (settings) =>
      Object.values(SIMULATED_ITEM_MS).map((itemMs) => {
        const count = Math.min(MOST_SIMULATED_ITEMS, (workers * SIMULATED_MS_A_WORKER) / itemMs);
        return `${whole(100 * simulated.busyShare(workers, itemMs, scaled(count, settings)))}%`;
      }),
  };
}

export const simulation: Section = {
  head: ['simulated: workers kept busy', ...Object.keys(SIMULATED_ITEM_MS)],
  rows: { workers8: simulationRow(8), workers32: simulationRow(32), workers128: simulationRow(128) },
};
