// node run.mjs FAULT PLACE...: runs the fault in each place, on a pool of its own, and prints what has followed.
// With no arguments, it prints the table. It ends only if nothing is left running.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { identity } from 'rxjs';
import { pull, threadPool } from 'rxjs-parallel';
import { FAULTS } from './faults.mjs';

const REPORT_WAIT_MS = 15_000;
const [faultName, ...placeNames] = process.argv.slice(2);

let reports = [];
process.on('uncaughtException', (error) => reports.push(`uncaught: ${error.message}`));
process.on('unhandledRejection', () => reports.push('an unhandled rejection'));
// The warnings of this thread and those of the workers both end up here.
process.stderr.write = (text) => void reports.push(...(String(text).match(/\w*Warning: [^]*/) ?? []));

async function runAt(place, { make }) {
  reports = [];
  const executor = threadPool({ threads: 2 });
  const { after = identity, throwsIn, leaveAt, options, ...given } = make();
  const stream = place({ numbers: pull([1, 2, 3]), items: [1, 2, 3], ...given, options: { ...options, executor } });
  const endings = [];
  await new Promise((resolve) => {
    let hasThrown = false;
    const handler = (kind) => (value) => {
      if (kind !== 'next') resolve(endings.push(kind));
      if (kind === 'error' && value !== 'expected') reports.push(String(value));
      if (kind !== throwsIn || hasThrown) return;
      hasThrown = true;
      throw new Error('planned');
    };
    const observer = { next: handler('next'), error: handler('error'), complete: handler('complete') };
    const subscription = stream.pipe(after).subscribe(observer);
    leaveAt?.then(() => {
      subscription.unsubscribe();
      resolve(endings.push('left'));
    });
  });
  await executor.close();
  for (let ms = 0; reports.length === 0 && ms < REPORT_WAIT_MS; ms += 5) await sleep(5);
  await nextTurn();
  return { endings, reports };
}

if (faultName === undefined) {
  const rows = Object.entries(FAULTS).map(([name, { places, ends, reports: pattern, isSlow }]) => ({
    name,
    places: Object.keys(places),
    ends,
    reports: pattern.source,
    isSlow,
  }));
  console.log(JSON.stringify(rows));
} else {
  const fault = FAULTS[faultName];
  for (const name of placeNames) console.log(JSON.stringify([name, await runAt(fault.places[name], fault)]));
}
