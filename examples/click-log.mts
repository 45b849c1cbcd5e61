// Groups a log of clicks into each user's visits. A visit ends after half an hour with no click.
// Usage: node out/examples/click-log.mjs FILE, with lines in order of time such as
// {"user":"u1","time":"2024-05-01T09:00:00Z","page":"/home"}
import { pipeline } from 'node:stream/promises';
import { map } from 'rxjs';
import { parallelMap, pullJsonLines, toAsyncIterable } from 'rxjs-parallel';

interface Click {
  user: string;
  time: string;
  page: string;
}

/** A user's latest visit: which of their visits it is, its clicks so far, and the time of the last. */
interface Visit {
  number: number;
  clicks: number;
  lastMs: number;
}

const VISIT_GAP_MS = 30 * 60 * 1000;

function placeInVisit(click: Click, _index: number, visits: Map<string, Visit>) {
  const ms = Date.parse(click.time);
  if (Number.isNaN(ms)) throw new RangeError(`Expected a time such as 2024-05-01T09:00:00Z, got "${click.time}".`);
  const latest = visits.get(click.user) ?? { number: 0, clicks: 0, lastMs: -Infinity };
  if (ms < latest.lastMs) throw new RangeError(`The click of ${click.user} at ${click.time} is out of order.`);

  const isNewVisit = ms - latest.lastMs > VISIT_GAP_MS;
  const visit = isNewVisit
    ? { number: latest.number + 1, clicks: 1, lastMs: ms }
    : { number: latest.number, clicks: latest.clicks + 1, lastMs: ms };
  visits.set(click.user, visit);
  return { ...click, visit: visit.number, step: visit.clicks };
}

const [file] = process.argv.slice(2);
if (!file) throw new Error('Usage: node out/examples/click-log.mjs FILE');

const clicks = pullJsonLines<Click>(file).pipe(
  parallelMap(placeInVisit, {
    partitionBy: (click) => click.user, // one user's clicks go to one worker, in order
    setup: () => new Map<string, Visit>(), // so each worker keeps the visits of its own users
  }),
);
await pipeline(toAsyncIterable(clicks.pipe(map((click) => `${JSON.stringify(click)}\n`))), process.stdout);
