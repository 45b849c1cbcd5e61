// A seeded chaos run: random streams share one pool while workers are killed, tasks stall and subscribers leave.
// The seed fixes each stream and its faults. How the threads interleave is up to the machine.
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { threadPool } from 'rxjs-parallel';
import { closureScenarioOf } from './closure-scenario.mjs';
import { fileScenarioOf } from './file-scenario.mjs';
import { EXIT_CODE, randomOf, scenarioOf } from './scenario.mjs';
import { stateScenarioOf } from './state-scenario.mjs';

const THREADS = 3;
const STREAMS_AT_ONCE = 4;
const KILL_WITHIN_MS = 300;
const HANG_MS = 120_000;
const SPARE_DESCRIPTORS = 24;
const MB = 2 ** 20;
const SCENARIOS = [scenarioOf, fileScenarioOf, scenarioOf, stateScenarioOf, scenarioOf, closureScenarioOf];

function readFlags() {
  const defaults = { seed: Date.now() % 1_000_000, items: 10_000_000, deaths: 1000 };
  try {
    const { values } = parseArgs({
      options: Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: 'string' }])),
    });
    for (const [name, text] of Object.entries(values)) {
      if (!/^\d+$/.test(text)) throw new Error(`--${name}: expected a whole number, got ${text}`);
      defaults[name] = Number(text);
    }
    return defaults;
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run soak -- [--seed N] [--items N] [--deaths N]`);
    process.exit(2);
  }
}

const flags = readFlags();
const totals = { streams: 0, items: 0, deaths: 0 };

function fail(what, error) {
  console.error(`FAILED: ${what}`, error ?? '');
  console.error(`Repeat with: npm run soak -- --seed ${flags.seed} --items ${flags.items} --deaths ${flags.deaths}`);
  process.exit(1);
}

const live = new Set();
const killed = new WeakSet();
process.on('worker', (worker) => {
  worker.once('online', () => live.add(worker));
  worker.once('exit', (code) => {
    live.delete(worker);
    if (code === EXIT_CODE || killed.has(worker)) totals.deaths++;
  });
});
process
  .removeAllListeners('warning')
  .on(
    'warning',
    (warning) =>
      /between items|before its teardown|while it ran a teardown/.test(warning.message) || fail('a warning', warning),
  );
process.on('uncaughtException', (error) => fail('an uncaught error', error));

const random = randomOf(flags.seed);

/** Stops a thread wherever it is. Once a stream, and not by the clock, which on a slow machine would let no thread get going. */
function killAny() {
  const victim = [...live][random(live.size)];
  if (!victim) return;
  killed.add(victim);
  void victim.terminate();
}

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');
const samples = [];
function sampleMemory() {
  collectGarbage();
  const { heapUsed, rss } = process.memoryUsage();
  const descriptors = existsSync('/dev/fd') ? readdirSync('/dev/fd').length : 0;
  samples.push({ heap: heapUsed / MB, rss: rss / MB, descriptors });
}

const executor = threadPool({ threads: THREADS });
const itemsPerFault = Math.min(2 ** 24, Math.max(100, Math.ceil(flags.items / (flags.deaths || 1))));
const folder = mkdtempSync(join(tmpdir(), 'soak-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const began = performance.now();
console.log(`Seed ${flags.seed}: at least ${flags.items} items and ${flags.deaths} deaths`);

async function runStreams() {
  while (totals.items < flags.items || totals.deaths < flags.deaths) {
    const makeScenario = SCENARIOS[totals.streams % SCENARIOS.length];
    const { run, description } = makeScenario(flags.seed, totals.streams++, { executor, itemsPerFault, folder });
    const timer = setTimeout(() => fail(`${description} hangs`), HANG_MS);
    const killer = setTimeout(killAny, random(KILL_WITHIN_MS));
    const checked = await run().catch((error) => fail(description, error));
    clearTimeout(timer);
    clearTimeout(killer);
    totals.items += checked;
    if (samples.length < totals.streams / 4) sampleMemory();
  }
}
await Promise.all(Array.from({ length: STREAMS_AT_ONCE }, runStreams));
setTimeout(() => fail('the process does not exit'), HANG_MS).unref();
await executor.close();

// The streams under way weigh on each sample, so the lightest of a quarter is what shows a leak. The first quarter warms up.
const leastOf = (quarter, key) =>
  Math.min(
    ...samples
      .slice(Math.floor((quarter * samples.length) / 4), Math.ceil(((quarter + 1) * samples.length) / 4))
      .map((sample) => sample[key]),
  );
const memory = Object.entries({ heap: 8, rss: 128 }).map(([key, allowedMb]) => {
  const report = `${key} ${leastOf(1, key).toFixed(0)} to ${leastOf(3, key).toFixed(0)} MB`;
  if (leastOf(3, key) > leastOf(1, key) + allowedMb) fail(`memory grows: ${report}`);
  return report;
});
if (leastOf(3, 'descriptors') > leastOf(1, 'descriptors') + SPARE_DESCRIPTORS) fail('files are left open');
const seconds = ((performance.now() - began) / 1000).toFixed(0);
console.log(
  `Passed: ${totals.items} items, ${totals.streams} streams, ${totals.deaths} deaths, ${seconds} s; ${memory.join(', ')}`,
);
