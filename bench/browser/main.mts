// npm run bench:browser [-- --check | --write] [--rounds N]: jobs in Chromium, in a page that is built with the plugin.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { chromium, type Page } from 'playwright-core';
import { buildSite, ISOLATED, STRICT } from '../../examples/common/site.mjs';
import { readFlights } from '../../examples/flights/data.mjs';
import { readFlags } from '../harness/flags.mjs';
import { interleaved, isSame, median, speedRatio, warmRounds } from '../harness/measure.mjs';
import { writePlace } from '../harness/page.mjs';
import { describeMachine, formatTable, ratio, whole, type Cells } from '../harness/table.mjs';
import { logFile, scratchPath } from '../inputs/log-files.mjs';
import type { JobName, Measure, Query } from './page.mjs';

declare const measure: Measure;

interface Row {
  title: string;
  /** The first is the row's own, and the others are what it is compared with. */
  jobs?: JobName[];
  input?: { path: string; query: Query };
  headers?: Record<string, string>;
  /** Each run has a new page. */
  isCold?: boolean;
}

const PAGE = 'docs/browser.md';
const HEAD = ['job', 'ms', 'speed ÷ `filter` and `reduce`', 'speed ÷ uDSV', 'longest task'];
/** The browser goes on working for a while after it has opened a page. */
const SETTLE_MS = 1500;
const FILE_BYTES = 20 * 2 ** 20;
/** The same size, as a share of the usual log. */
const LOG_SHARE = 0.2;

const { settings, write } = readFlags(PAGE, 'browser');

function writeFlights(): string {
  const all = readFlights();
  const text = all.map((flight) => `${Object.values(flight)}\n`).join('');
  const path = scratchPath('flights.csv');
  writeFileSync(path, `${Object.keys(all[0])}\n${text.repeat(Math.ceil((FILE_BYTES * settings.scale) / text.length))}`);
  return path;
}

const flights = { path: writeFlights(), query: { key: 'origin', amount: 'delay', least: 15 } };
const log = {
  path: logFile('csv', { ...settings, scale: settings.scale * LOG_SHARE }).path,
  query: { key: 'status', amount: 'ms', least: 100 },
};
const ROWS: Row[] = [
  { title: '20 MB of flights, filtered and summed by key' },
  { title: 'the same, with shared memory', headers: ISOLATED },
  { title: "the same, under `script-src 'self'`", headers: STRICT },
  { title: "the same, as a page's first job", isCold: true },
  { title: '20 MB of a log, whose long cells the job skips', input: log },
  { title: 'a 4K `ImageData` there and back, with `transfer: true`', jobs: ['moved'] },
  { title: 'the same, copied', jobs: ['copied'] },
];

const executablePath = process.env.CHROME_BIN ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
const serve = await buildSite('bench/browser');
const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking', '--disable-gpu'] });

async function measureRow(row: Row): Promise<Cells> {
  const { title, jobs = ['parallel', 'rxjs', 'udsv'], input = flights, headers = {}, isCold } = row;
  const [own] = jobs;
  const server = await serve(headers);
  let page: Page | undefined;
  let expected: unknown;
  let longestMs = 0;

  async function run(job: JobName): Promise<number> {
    if (!page || isCold) {
      await page?.close();
      page = await browser.newPage();
      await page.goto(server.url);
      await page.setInputFiles('input', input.path);
      await page.waitForTimeout(SETTLE_MS);
    }
    const { ms, longTaskMs, output } = await page.evaluate((asked) => measure(...asked), [job, input.query] as const);
    if (!isSame(output, (expected ??= output))) throw new Error(`${title}: ${job} differs from ${own}`);
    if (job === own) longestMs = Math.max(longestMs, longTaskMs);
    return ms;
  }

  const contenders = Object.fromEntries(jobs.map((job) => [job, () => run(job)]));
  const times = await (isCold ? interleaved(contenders, settings.rounds) : warmRounds(contenders, settings));
  await page?.close();
  await server.close();
  const over = (other: JobName): string => ratio(times[other] && speedRatio(times, own, other));
  const longest = longestMs > 0 ? `${whole(longestMs)} ms` : 'under 50 ms';
  return [title, whole(median(times[own])), over('rxjs'), over('udsv'), longest];
}

const body: Cells[] = [];
for (const row of ROWS) body.push(await measureRow(row));
const report = `Chromium ${browser.version()} on ${describeMachine(settings)}\n\n${formatTable(HEAD, body)}`;
await browser.close();
console.log(report);
if (write) writePlace(PAGE, 'browser', report);
