import { join } from 'node:path';
import { lastValueFrom, toArray } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';
import { tenfold } from 'tenfold';
import { label } from '../lib/label.js';

export const dynamic = 'force-dynamic';

const work = workerModule(join(process.cwd(), 'tasks/work.mjs'));
const scale = async (x) => (await import(/* webpackIgnore: true */ 'tenfold')).tenfold(x);

const STAGES = {
  inline: () => parallelMap((x) => x * 10),
  closure: () => parallelMap((x) => label(tenfold(x))),
  importLeftToNode: () => parallelMap(scale),
  importBundled: () => parallelMap(async (x) => (await import('tenfold')).tenfold(x)),
  moduleByPath: () => parallelMap(work.score),
  moduleByUrl: () => parallelMap(workerModule(new URL('../tasks/work.mjs', import.meta.url)).score),
};

export async function GET() {
  const outcomes = {};
  for (const [name, makeStage] of Object.entries(STAGES)) {
    try {
      outcomes[name] = await lastValueFrom(pull([1, 2]).pipe(makeStage(), toArray()));
    } catch (error) {
      outcomes[name] = `${error.code}: ${error.message}`;
    }
  }
  return Response.json(outcomes);
}
