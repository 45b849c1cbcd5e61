// The tables of closures and state.
import { inNewProcess } from '../harness/new-process.mjs';
import { megabytes, ratio, whole, type Section } from '../harness/table.mjs';
import { coldStarts } from './costs.mjs';

const captured = inNewProcess<typeof import('../measures/closures.mjs')>('measures/closures.mjs');
const stateful = inNewProcess<typeof import('../measures/state.mjs')>('measures/state.mjs');

export const closures: Section = {
  head: ['measure', 'result'],
  rows: {
    closureTable: {
      title: 'a closure over a small table, 1 µs: speed ÷ the same task in a module',
      measure: (settings) => [ratio(captured.besideModule('lookUps', 1, settings))],
    },
    closureHelper: {
      title: 'a closure over a helper function, 10 µs: speed ÷ the same task in a module',
      measure: (settings) => [ratio(captured.besideModule('helpers', 10, settings))],
    },
    shortTable: {
      title: 'the first of those, in 25 short streams with a new function each',
      measure: (settings) => [ratio(captured.inShortStreams('lookUps', 1, settings))],
    },
    shortHelper: {
      title: 'the second of those, in the same way',
      measure: (settings) => [ratio(captured.inShortStreams('helpers', 10, settings))],
    },
    subscription: {
      title: 'what a small closure adds to each subscription after the first',
      measure(settings) {
        const { plainMs, extraMs } = captured.subscription(settings);
        return [`${extraMs.toFixed(2)} ms, on top of ${plainMs.toFixed(2)} ms`];
      },
    },
    largeTable: {
      title: 'a closure over a table of 100 MB: speed ÷ the same table as `context`',
      measure(settings) {
        const result = captured.largeTable(settings);
        return [`${ratio(result.ratio)}, on a job of ${whole(result.contextMs)} ms`];
      },
    },
    coldClosure: {
      title: 'first result from cold',
      async measure(settings) {
        const [closure, plain] = await coldStarts('closure', 'selfContained', settings);
        return [`${closure} with a closure, and ${plain} without`];
      },
    },
  },
};

export const state: Section = {
  head: ['measure', 'result'],
  rows: {
    partitionBy: {
      title: '`partitionBy` over 5,000 keys, a quarter of the items on three of them: speed ÷ serial',
      measure(settings) {
        const result = stateful.partitioned(settings);
        return [`${ratio(result.ratio)}, at ${result.serialMicros.toFixed(1)} µs an item`];
      },
    },
    idleTimeout: {
      title: 'memory before a stream with a large `setup`, at its end, and after `idleTimeout`',
      measure(settings) {
        const moments = Object.values(stateful.idleThreads(settings));
        return [moments.map((moment) => `${megabytes(moment.megabytes)} (${moment.threads} threads)`).join(', ')];
      },
    },
  },
};
