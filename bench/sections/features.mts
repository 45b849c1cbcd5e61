// The tables of closures, files and state.
import { inNewProcess } from '../harness/new-process.mjs';
import { megabytes, percent, ratio, whole, type Row, type Section } from '../harness/table.mjs';
import { gzipped, logFile, repeated, type Delivery, type LogFormat } from '../inputs/log-files.mjs';
import type { FileJob, MemoryCase } from '../measures/files.mjs';
import { coldStarts } from './costs.mjs';

const captured = inNewProcess<typeof import('../measures/closures.mjs')>('measures/closures.mjs');
const fileJobs = inNewProcess<typeof import('../measures/files.mjs')>('measures/files.mjs');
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

const FILE_JOBS: Record<FileJob, { title: string; format: LogFormat }> = {
  jsonFailures: { title: '`pullLines`, then parse, filter and map as three stages', format: 'ndjson' },
  jsonTotals: { title: '`pullJsonLines`, then `parallelReduce`', format: 'ndjson' },
  csvFailures: { title: '`pullCsv`, then filter and map', format: 'csv' },
  csvTotals: { title: '`pullCsv` with two number `columns`, then `parallelReduce`', format: 'csv' },
};

interface Variant {
  readonly title?: string;
  readonly format?: LogFormat;
  readonly delivery?: Delivery;
}

function fileSpeedRow(job: FileJob, variant: Variant = {}): Row {
  const { title, format, delivery = 'path' } = { ...FILE_JOBS[job], ...variant };
  return {
    title,
    measure(settings) {
      const file = logFile(format, settings);
      const result = fileJobs.speed(job, delivery === 'gzip' ? gzipped(file) : file.path, delivery, settings);
      const times = [result.ms.serial, result.ms.ours, result.ms.duckDb].map(whole);
      return [megabytes(file.bytes / 2 ** 20), ...times, ratio(result.ratio), percent(result.callerShare)];
    },
  };
}

export const files: Section = {
  head: ['job', 'file', 'serial, ms', 'ours, ms', 'DuckDB, ms', 'ours ÷ serial', 'calling thread ÷ the serial time'],
  rows: {
    jsonFailures: fileSpeedRow('jsonFailures'),
    jsonTotals: fileSpeedRow('jsonTotals'),
    nested: fileSpeedRow('jsonTotals', {
      title: '… with nulls, nesting, escapes and several shapes',
      format: 'nested',
    }),
    jsonGzip: fileSpeedRow('jsonTotals', { title: '… of flat JSON, from gzip', delivery: 'gzip' }),
    jsonStream: fileSpeedRow('jsonTotals', { title: '… of flat JSON, from a stream', delivery: 'stream' }),
    csvFailures: fileSpeedRow('csvFailures'),
    csvTotals: fileSpeedRow('csvTotals'),
    unquoted: fileSpeedRow('csvTotals', { title: '… with no quote in the file', format: 'unquoted' }),
    quoted: fileSpeedRow('csvTotals', { title: '… with CRLF and every cell quoted', format: 'quoted' }),
    csvGzip: fileSpeedRow('csvTotals', { title: '… of CSV, from gzip', delivery: 'gzip' }),
    csvStream: fileSpeedRow('csvTotals', { title: '… of CSV, from a stream', delivery: 'stream' }),
  },
};

export const fusion: Section = {
  head: ['comparison', 'ours ÷ the other'],
  rows: {
    threeStages: {
      title: 'three stages over an array, beside the same work as one task',
      measure: (settings) => [ratio(fileJobs.besideOneTask(settings))],
    },
  },
};

function fileMemoryRow(job: FileJob, title = FILE_JOBS[job].title, how: MemoryCase = {}): Row {
  return {
    title,
    measure(settings) {
      const file = logFile(FILE_JOBS[job].format, settings);
      return [1, 10].map((repeats) => megabytes(fileJobs.peakMemory(job, file, repeated(file, repeats), repeats, how)));
    },
  };
}

export const fileMemory: Section = {
  head: ['job', 'peak memory', 'at ten times the file'],
  rows: {
    'memory.jsonFailures': fileMemoryRow('jsonFailures'),
    'memory.slow': fileMemoryRow('jsonFailures', '… with a slow consumer', { slow: true }),
    'memory.stream': fileMemoryRow('jsonFailures', '… from a stream', { delivery: 'stream' }),
    'memory.jsonTotals': fileMemoryRow('jsonTotals'),
    'memory.csvFailures': fileMemoryRow('csvFailures'),
    'memory.keeps': fileMemoryRow('csvFailures', '… with a task that keeps a cell from each megabyte', { keeps: true }),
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
