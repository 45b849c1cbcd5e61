// The tables of jobs on files.
import { inNewProcess } from '../harness/new-process.mjs';
import { megabytes, percent, ratio, whole, type Cells, type Row, type Section } from '../harness/table.mjs';
import { gzipped, logFile, logFolder, repeated, scratchPath } from '../inputs/log-files.mjs';
import type { Delivery, LogFolder, LogFormat } from '../inputs/log-files.mjs';
import type { FileJob, MemoryCase } from '../measures/files.mjs';
import type { Key } from '../tasks/logs.mjs';

const fileJobs = inNewProcess<typeof import('../measures/files.mjs')>('measures/files.mjs');
const folderJobs = inNewProcess<typeof import('../measures/whole-jobs.mjs')>('measures/whole-jobs.mjs');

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

const SPEED_HEAD = [
  'job',
  'text',
  'serial, ms',
  'ours, ms',
  'DuckDB, ms',
  'ours ÷ serial',
  'calling thread ÷ the serial time',
];

function speedCells(bytes: number, result: ReturnType<typeof fileJobs.speed>): Cells {
  const times = [result.ms.serial, result.ms.ours, result.ms.duckDb].map(whole);
  return [megabytes(bytes / 2 ** 20), ...times, ratio(result.ratio), percent(result.callerShare)];
}

function fileSpeedRow(job: FileJob, variant: Variant = {}): Row {
  const { title, format, delivery = 'path' } = { ...FILE_JOBS[job], ...variant };
  return {
    title,
    measure(settings) {
      const file = logFile(format, settings);
      const result = fileJobs.speed(job, delivery === 'gzip' ? gzipped(file) : file.path, delivery, settings);
      return speedCells(file.bytes, result);
    },
  };
}

export const files: Section = {
  head: SPEED_HEAD,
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

function totalsRow(title: string, files: LogFolder, key: Key = 'ms'): Row {
  return {
    title,
    measure(settings) {
      const { folder, bytes } = logFolder(files, settings);
      return speedCells(bytes, folderJobs.totalsByKey(folder, key, settings));
    },
  };
}

function rewriteRow(title: string, files: LogFolder, output: string): Row {
  return {
    title,
    measure(settings) {
      const { folder, bytes } = logFolder(files, settings);
      return speedCells(bytes, folderJobs.rewrite(folder, scratchPath(output), settings));
    },
  };
}

export const wholeJobs: Section = {
  head: SPEED_HEAD,
  rows: {
    gzipFiles: totalsRow('`parallelReduceBy` over 2,000 keys, from 40 gzip files', { files: 40, gzip: true }),
    twoFiles: totalsRow('… from two gzip files', { files: 2, gzip: true }),
    smallFiles: totalsRow('… from 10,000 plain files', { files: 10_000 }),
    smallGzipFiles: totalsRow('… from 10,000 gzip files', { files: 10_000, gzip: true }),
    millionKeys: totalsRow('… over a million keys, from one plain file', { files: 1 }, 'id'),
    rewrite: rewriteRow('`parallelMap`, then `writeJsonLines`, from one plain file', { files: 1 }, 'pages.ndjson'),
    rewriteGzip: rewriteRow('… from 40 gzip files to one', { files: 40, gzip: true }, 'pages.ndjson.gz'),
  },
};

function positionsRow(title: string, format: 'ndjson' | 'csv'): Row {
  return {
    title,
    measure: (settings) => [ratio(folderJobs.withPositions(format, logFile(format, settings), settings))],
  };
}

export const positions: Section = {
  head: ['a sum over 100 MB', 'time with `positions` ÷ without'],
  rows: {
    'positions.json': positionsRow('of JSON lines', 'ndjson'),
    'positions.csv': positionsRow('of CSV, with two number `columns`', 'csv'),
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

function slowTargetRow(title: string, delivery: Delivery): Row {
  return {
    title,
    measure(settings) {
      const file = logFile('ndjson', settings);
      const path = delivery === 'gzip' ? gzipped(file) : file.path;
      return [1, 10].map((repeats) => megabytes(folderJobs.slowTarget(file, path, repeats)));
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
    'memory.target': slowTargetRow(
      '`pullJsonLines`, filter, map and `writeLines`, to a target that takes 1 MB a second',
      'path',
    ),
    'memory.targetGzip': slowTargetRow('… from gzip', 'gzip'),
  },
};
