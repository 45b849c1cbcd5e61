// The tables of speed on arrays.
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import {
  checkSame,
  fastest,
  interleaved,
  median,
  onlyChecks,
  speedRatio,
  speedUp,
  timed,
} from '../harness/measure.mjs';
import type { Settings } from '../harness/measure.mjs';
import { inNewProcess } from '../harness/new-process.mjs';
import { projectPath } from '../harness/page.mjs';
import { ratio, whole, type Cells, type Row, type Section } from '../harness/table.mjs';
import { workloads } from '../inputs/workloads.mjs';
import type { Throughput } from '../measures/throughput.mjs';
import type { Tuning } from '../peers/tuned.mjs';

const arrays = (node?: string) =>
  inNewProcess<typeof import('../measures/throughput.mjs')>('measures/throughput.mjs', node);
const counties = inNewProcess<typeof import('../measures/counties.mjs')>('measures/counties.mjs');
const others = inNewProcess<typeof import('../measures/others.mjs')>('measures/others.mjs');

const HEAD = [
  'workload',
  'group',
  'serial, µs an item',
  'tuned ÷ serial, at its batch size',
  'ours ÷ serial',
  'ours ÷ tuned',
  'ours ÷ limit',
  'CPU ÷ serial: calling thread, workers, V8',
];

function cellsOf(group: string, { serialMicros, batchSize, tunedOverSerial, oursOver, cpu }: Throughput): Cells {
  return [
    group,
    String(Number(serialMicros.toPrecision(2))),
    `${ratio(tunedOverSerial)} at ${whole(batchSize)}`,
    ...[oursOver.serial, oursOver.tuned, oursOver.limit].map(ratio),
    cpu ? [cpu.calling, cpu.workers, cpu.runtime].map((share) => share.toFixed(2)).join(', ') : '',
  ];
}

function rowsFor(keys: readonly string[], rowOf: (key: string) => Row, prefix = ''): Record<string, Row> {
  return Object.fromEntries(keys.map((key) => [prefix + key, rowOf(key)]));
}

const JOB_TUNINGS: Tuning[] = [
  { mode: 'ahead', size: 64 },
  { mode: 'ahead', size: 256 },
  { mode: 'waiting', size: 256 },
];

/** The `npm start` job, timed from the start of its process to the end. */
async function measureJob(settings: Settings) {
  const expected = counties.serial(settings);
  const time = (name: string, run: () => unknown) => timed(() => checkSame(name, [run()], [expected]));
  const tunedWith = (tuning: Tuning) => time('tuned', () => counties.tuned(settings, tuning));
  const best = onlyChecks(settings) ? JOB_TUNINGS[0] : await fastest(JOB_TUNINGS, tunedWith);
  const contenders = {
    serial: () => time('serial', () => counties.serial(settings)),
    closure: () => time('the closure', () => counties.closure(settings)),
    moduleTask: () => time('the module task', () => counties.moduleTask(settings)),
    tuned: () => tunedWith(best),
  };
  return { count: expected.count, batchSize: best.size, times: await interleaved(contenders, settings.rounds) };
}

/** The job's two rows share their rounds. */
let measuredJob: ReturnType<typeof measureJob> | undefined;

function jobRow(title: string, ours: 'closure' | 'moduleTask'): Row {
  const measure = async (settings: Settings) => {
    const { count, batchSize, times } = await (measuredJob ??= measureJob(settings));
    return cellsOf('a new process', {
      serialMicros: (1000 * median(times.serial)) / count,
      batchSize,
      tunedOverSerial: speedUp(times, 'tuned', settings),
      oursOver: { serial: speedUp(times, ours, settings), tuned: speedRatio(times, ours, 'tuned') },
    });
  };
  return { title, measure };
}

export const throughput: Section = {
  head: HEAD,
  rows: {
    ...rowsFor(Object.keys(workloads), (key) => ({
      title: workloads[key].title,
      measure: (settings) => cellsOf(workloads[key].group, arrays().throughput(key, settings)),
    })),
    job: jobRow('the `npm start` job, a closure', 'closure'),
    jobModule: jobRow('the `npm start` job, a module task', 'moduleTask'),
  },
};

/** The path of the newest LTS release of Node, which is installed under out/ on first use. */
function installedLts(): string {
  const folder = projectPath('out/lts');
  const node = `${folder}/bin/node`;
  if (!existsSync(node)) {
    rmSync(folder, { recursive: true, force: true });
    execFileSync(process.execPath, [projectPath('scripts/newest-lts.mjs'), folder], { stdio: 'inherit' });
  }
  return node;
}

function ltsRow(key: string): Row {
  return {
    title: workloads[key].title,
    measure(options) {
      const node = options.lts ?? installedLts();
      const version = execFileSync(node, ['--print', 'process.versions.node'], { encoding: 'utf8' }).trim();
      return cellsOf(`${workloads[key].group}, Node ${version}`, arrays(node).throughput(key, options));
    },
  };
}

const LTS_WORKLOADS = Object.keys(workloads).filter((key) => workloads[key].group === 'sums, 10 µs');

export const lts: Section = { head: HEAD, rows: rowsFor(LTS_WORKLOADS, ltsRow, 'lts.') };

const PEERS = {
  concatMapEager: 'piscina, `concatMapEager`',
  readableMap: 'piscina, `Readable.map`',
  tinypool: 'tinypool, p-map',
  workerpool: 'workerpool, p-map',
};

function peersRow(key: string): Row {
  return {
    title: workloads[key].title,
    measure(settings) {
      const overSerial = others.perItem(key, settings);
      return Object.keys(PEERS).map((peer) => ratio(overSerial[peer]));
    },
  };
}

export const peers: Section = {
  head: ['speed ÷ serial', ...Object.values(PEERS)],
  rows: rowsFor(['medium', 'large', 'records'], peersRow, 'peers.'),
};

export const comparisons: Section = {
  head: ['comparison', 'ours ÷ the other'],
  rows: {
    inPlace: {
      title: '`parallelTransform` in place, 0.1 µs, beside a `for` loop',
      measure: (settings) => [ratio(others.inPlace(settings))],
    },
    readline: {
      title: 'JSON lines from disk through `pullLines`, beside `readline` and `map`',
      measure: (settings) => [ratio(others.besideReadline(settings))],
    },
  },
};

function breakEvenRow(nanos: string): Row {
  return {
    title: `${nanos} ns`,
    measure(settings) {
      const point = arrays().breakEven(Number(nanos) / 1000, settings);
      return [whole(point.serialNanos), ratio(point.ratio)];
    },
  };
}

export const breakEven: Section = {
  head: ['the task alone', 'serial `map`, ns a number', 'ours ÷ serial'],
  rows: rowsFor(['10', '25', '50', '100', '200'], breakEvenRow, 'breakEven.'),
};
