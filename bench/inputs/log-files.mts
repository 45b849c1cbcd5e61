import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { scaled, type Settings } from '../harness/measure.mjs';
import { hasFailed, type Request } from '../tasks/logs.mjs';
import { jsonLines, requests } from './generated.mjs';

export type LogFormat = keyof typeof FORMATS;
/** How a job gets its file: by its path, by the path of a gzip copy, or as a Node stream. */
export type Delivery = 'path' | 'gzip' | 'stream';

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
const HEADER = 'id,ms,status,path,agent';
const FORMATS = {
  ndjson: { header: '', lineOf: (request: Request) => JSON.stringify(request) },
  nested: { header: '', lineOf: (request: Request) => JSON.stringify(withDetails(request)) },
  csv: {
    header: `${HEADER}\n`,
    lineOf: ({ id, ms, status, path, agent }: Request) => `${id},${ms},${status},${path},"${agent}"`,
  },
  unquoted: { header: `${HEADER}\n`, lineOf: (request: Request) => Object.values(request).join() },
  quoted: {
    header: `${HEADER}\r\n`,
    lineOf: (request: Request) => `${Object.values(withOddText(request)).map(quote)}\r`,
  },
};

/** Some agents get a quote, a comma, a line end or a letter outside ASCII. */
function withOddText(request: Request): Request {
  const odd = [' "beta"', ', Zürich', '\r\nretried'][request.ms % 50] ?? '';
  return { ...request, agent: request.agent + odd };
}

/** Adds nulls, booleans, a nested object and an array, and a key that only some lines have. */
function withDetails(request: Request): object {
  const { id, ms } = request;
  const user = ms % 3 === 0 ? null : { id: id % 9973, admin: ms % 7 === 0, roles: ['read', 'write'].slice(ms % 2) };
  return { ...withOddText(request), user, cached: ms < 200, ...(ms % 5 === 0 && { retryAfter: ms / 8 }) };
}

function quote(cell: unknown): string {
  return `"${String(cell).replaceAll('"', '""')}"`;
}

const written = new Map<string, LogFile>();

let scratch: string | undefined;

/** A path in a folder that is removed when this process exits. */
export function scratchPath(name: string): string {
  if (scratch === undefined) {
    const folder = (scratch = mkdtempSync(join(tmpdir(), 'bench-')));
    process.once('exit', () => rmSync(folder, { recursive: true }));
  }
  return join(scratch, name);
}

function writeLog(name: string, format: LogFormat, settings: Settings): LogFile {
  const path = scratchPath(name);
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
  const name = `requests-${settings.scale}.${format}`;
  const file = written.get(name) ?? writeLog(name, format, settings);
  written.set(name, file);
  return file;
}

/** The path of a gzip copy. */
export function gzipped({ path }: LogFile): string {
  if (!existsSync(`${path}.gz`)) writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)));
  return `${path}.gz`;
}

/** The path of a copy that has the rows `repeats` times over, under one header. */
export function repeated({ path, headerBytes }: LogFile, repeats: number): string {
  const copy = `${path}.${repeats}`;
  if (existsSync(copy)) return copy;
  const bytes = readFileSync(path);
  for (let repeat = 0; repeat < repeats; repeat++) appendFileSync(copy, bytes.subarray(repeat === 0 ? 0 : headerBytes));
  return copy;
}

/** A million requests as JSON lines, in so many files. */
export interface LogFolder {
  readonly files: number;
  readonly gzip?: boolean;
}

const FOLDER_ROWS = 1_000_000;

/** Gives the folder's path, and the bytes of its text. */
export function logFolder({ files, gzip }: LogFolder, settings: Settings): { folder: string; bytes: number } {
  const lines = jsonLines(scaled(FOLDER_ROWS, settings));
  const folder = scratchPath(`${files}-${gzip ? 'gzip' : 'plain'}`);
  const count = Math.min(files, lines.length / 10);
  let bytes = 0;
  mkdirSync(folder, { recursive: true });
  for (let file = 0; file < count; file++) {
    const [from, to] = [file, file + 1].map((place) => Math.floor((place * lines.length) / count));
    const text = `${lines.slice(from, to).join('\n')}\n`;
    const name = `${String(file).padStart(5, '0')}.ndjson${gzip ? '.gz' : ''}`;
    writeFileSync(join(folder, name), gzip ? gzipSync(text) : text);
    bytes += text.length;
  }
  return { folder, bytes };
}
