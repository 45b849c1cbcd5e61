// Milliseconds from importing a library to its first result. RxJS is loaded beforehand: its users have it already.
import { firstValueFrom, of } from 'rxjs';
import { checkSame, pathOf } from './measure.mjs';
import tasks from './tasks.cjs';

async function untilResult(run) {
  const began = performance.now();
  checkSame('the first result', [await run()], [tasks.spin(3)]);
  return performance.now() - began;
}

export const ours = () =>
  untilResult(async () => firstValueFrom(of(3).pipe((await import('rxjs-parallel')).parallelMap(tasks.spin))));

export const piscina = () =>
  untilResult(async () =>
    new (await import('piscina')).default({ filename: pathOf('tasks.cjs') }).run(3, { name: 'spin' }),
  );
