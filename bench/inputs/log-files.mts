import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { scaled, type Settings } from '../harness/measure.mjs';
import { hasFailed, type Request } from '../tasks/logs.mjs';
import { requests } from './generated.mjs';

export type LogFormat = 'ndjson' | 'csv';

/** A file of requests, with sums by which to check a job that is too long to keep its results. */
export interface LogFile {
  readonly path: string;
  readonly bytes: number;
  readonly headerBytes: number;
  readonly totalMs: number;
  readonly sumOfFailedIds: number;
}

const FILE_BYTES = 100 * 2 ** 20;
const LINES_A_WRITE = 2000;
const FORMATS = {
  ndjson: { header: '', lineOf: (request: Request) => JSON.stringify(request) },
  csv: {
    header: 'id,ms,status,path,agent\n',
    lineOf: ({ id, ms, status, path, agent }: Request) => `${id},${ms},${status},${path},"${agent}"`,
  },
};

const written = new Map<LogFormat, LogFile>();

function writeLog(format: LogFormat, settings: Settings): LogFile {
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const path = join(folder, `requests.${format}`);
  const { header, lineOf } = FORMATS[format];
  const log = requests();
  let totalMs = 0;
  let sumOfFailedIds = 0;
  writeFileSync(path, header);
  while (statSync(path).size < scaled(FILE_BYTES, settings)) {
    const batch = Array.from({ length: LINES_A_WRITE }, () => log.next().value);
    for (const request of batch) {
      totalMs += request.ms;
      if (hasFailed(request)) sumOfFailedIds += request.id;
    }
    appendFileSync(path, `${batch.map(lineOf).join('\n')}\n`);
  }
  return { path, bytes: statSync(path).size, headerBytes: header.length, totalMs, sumOfFailedIds };
}

/** The file is written on first use, and removed when this process exits. */
export function logFile(format: LogFormat, settings: Settings): LogFile {
  const file = written.get(format) ?? writeLog(format, settings);
  written.set(format, file);
  return file;
}
