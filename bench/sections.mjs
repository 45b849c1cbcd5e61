// Each section measures one table. All measuring happens in new processes, one at a time.
import { inNewProcess, interleaved, median } from './measure.mjs';
import { simulate } from './simulation.mjs';
import { stepsFor, workloads } from './workloads.mjs';

const ratio = (value) => (value === undefined ? '' : value < 0.1 ? value.toPrecision(1) : value.toFixed(2));
const verdict = (met) => (met ? '' : ' **missed**');
/** A figure with its target, judged as it is printed. */
const against = (value, target) =>
  target ? `${ratio(value)} (${target})${verdict(Number(ratio(value)) >= target)}` : ratio(value);
const count = (value, { scale }) => Math.ceil(value * scale);

const JOB = { title: 'the npm start job, in a new process', targets: { tuned: 1 } };
let measuredRows;

function throughputRows(options) {
  return (measuredRows ??= (options.rows ?? [...Object.keys(workloads), 'job']).map((key) => {
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[Kmeasuring ${key}\r`);
    return key === 'job'
      ? { ...JOB, ...inNewProcess('others.mjs', 'wholeJob', options) }
      : { ...workloads[key], ...inNewProcess('throughput.mjs', 'row', key, options) };
  }));
}

export const sections = {
  throughput(options) {
    const rows = throughputRows(options);
    const body = rows.map(({ title, targets, micros, batch, overSerial, oursOver }) => [
      title,
      Number(micros.toPrecision(2)),
      `${ratio(overSerial.tuned)} at ${batch}`,
      ...['serial', 'tuned', 'limit'].map((other) => against(oursOver[other], targets[other])),
    ]);
    return {
      rows,
      table: [
        [
          'workload',
          'serial, µs an item',
          'tuned ÷ serial, at its batch size',
          'ours ÷ serial',
          'ours ÷ tuned',
          'ours ÷ limit',
        ],
        ...body,
      ],
    };
  },

  peers(options) {
    const peers = {
      concatMapEager: 'piscina, `concatMapEager`',
      readableMap: 'piscina, `Readable.map`',
      tinypool: 'tinypool, p-map',
      workerpool: 'workerpool, p-map',
    };
    const rows = throughputRows(options).filter(({ overSerial }) => 'tinypool' in overSerial);
    const body = rows.map(({ title, overSerial }) => [
      title,
      ...Object.keys(peers).map((peer) => ratio(overSerial[peer])),
    ]);
    return { table: [['throughput ÷ serial', ...Object.values(peers)], ...body] };
  },

  others: (options) => ({
    table: [
      ['comparison', 'ours ÷ the other'],
      [
        '`parallelTransform` in place, 0.1 µs, beside a `for` loop',
        against(inNewProcess('others.mjs', 'inPlace', options), 1.7),
      ],
      [
        'NDJSON from disk through `pullLines`, beside `readline` and `map`',
        ratio(inNewProcess('others.mjs', 'fromFile', options)),
      ],
    ],
  }),

  breakEven(options) {
    const points = [0.01, 0.025, 0.05, 0.1, 0.2].map((micros) =>
      inNewProcess('throughput.mjs', 'breakEven', stepsFor(micros), options),
    );
    return {
      table: [
        ['serial `map`, ns a number', ...points.map(({ nanos }) => nanos.toFixed(0))],
        ['ours ÷ serial', ...points.map((point) => ratio(point.ratio))],
      ],
    };
  },

  async overheads(options) {
    const atMost = (title, value, target, unit, digits = 0) => [
      title,
      `${value.toFixed(digits)} ${unit}${verdict(value <= target)}`,
      `${target} ${unit}`,
    ];
    const cost = (kind) => inNewProcess('overheads.mjs', 'callingThread', kind, options);
    const latency = inNewProcess('overheads.mjs', 'latency', options);
    const delay = Math.max(
      ...['tiny', 'json', 'records', 'buffers'].map((key) => inNewProcess('overheads.mjs', 'loopDelay', key, options)),
    );
    const cold = await interleaved(
      { ours: () => inNewProcess('cold.mjs', 'ours'), piscina: () => inNewProcess('cold.mjs', 'piscina') },
      3 * options.rounds,
    );
    const [oursCold, piscinaCold] = [median(cold.ours), median(cold.piscina)];
    return {
      table: [
        ['measure', 'result', 'target: at most'],
        atMost('calling thread, in and out: a number', cost('number'), 40, 'ns'),
        atMost('the same: a 75-character line', cost('line'), 250, 'ns'),
        atMost('the same: a flat record of 4 fields', cost('record'), 500, 'ns'),
        atMost(
          `one item on an idle pool (${latency.ours.toFixed(0)} µs) ÷ a bare piscina call (${latency.piscina.toFixed(0)} µs)`,
          latency.ratio,
          1.5,
          'times',
          2,
        ),
        atMost('event-loop delay under full load, 99th percentile, worst of 4 workloads', delay, 10, 'ms', 1),
        atMost(
          `first result from cold (${oursCold.toFixed(0)} ms), less piscina's (${piscinaCold.toFixed(0)} ms)`,
          oursCold - piscinaCold,
          20,
          'ms',
        ),
      ],
    };
  },

  memory(options) {
    const tenfold = (title, name, items, judge, ...args) => {
      const [one, ten] = [1, 10].map((times) =>
        inNewProcess('memory.mjs', name, count(items, options) * times, ...args),
      );
      return [
        title,
        items.toLocaleString('en'),
        `${one.mb.toFixed(0)} MB`,
        `${ten.mb.toFixed(0)} MB${verdict(judge(one.mb, ten.mb))}`,
        (ten.ms / one.ms).toFixed(1),
      ];
    };
    const flat = (one, ten) => ten <= 1.1 * one;
    const small = (one, ten) => Math.max(one, ten) < 400;
    return {
      table: [
        ['stream', 'items', 'peak memory', 'at ten times the items', 'time, ten times ÷ once'],
        tenfold('endless source, slow consumer (target: within 10%)', 'slowConsumer', 10_000_000, flat),
        tenfold('1 MB items in (target: under 400 MB)', 'largeIn', 500, small),
        tenfold('1 MB items out (target: under 400 MB)', 'largeOut', 500, small),
        tenfold('numbers, 1 µs, pulled', 'pulled', 1_000_000, () => true, stepsFor(1) + 0.5),
        tenfold("`range`, queued by `overflow: 'buffer'`", 'buffered', 100_000, () => true),
      ],
    };
  },

  async simulation(options) {
    const costs = [0.001, 0.01, 0.1, 1, 10];
    const table = [['simulated: workers kept busy', '1 µs items', '10 µs', '100 µs', '1 ms', '10 ms']];
    for (const workers of [8, 32, 128]) {
      const cells = [];
      for (const costMs of costs) {
        const items = count(Math.min(2e7, (workers * 3000) / costMs), options);
        cells.push(
          `${Math.round(100 * (await simulate({ workers, costMs, sliceMs: 0.05, itemMs: 0.000_04, count: items })))}%`,
        );
      }
      table.push([`${workers} workers`, ...cells]);
    }
    return { table };
  },
};
