import { deepStrictEqual, strictEqual } from 'node:assert';
import { concatMap, from, lastValueFrom, toArray } from 'rxjs';
import { parallelFlatMap, parallelMap, pull } from 'rxjs-parallel';

const ITEMS = [1, 2, 3];

async function sameAsSerial(task: (x: number) => unknown): Promise<void> {
  const serial = await lastValueFrom(
    from(ITEMS).pipe(
      concatMap(async (x) => task(x)),
      toArray(),
    ),
  );
  deepStrictEqual(await lastValueFrom(pull(ITEMS).pipe(parallelMap(task), toArray())), serial);
}

async function failure(task: (x: number) => unknown): Promise<unknown> {
  return lastValueFrom(pull(ITEMS).pipe(parallelMap(task))).catch((error) => error.code);
}

/** Inline tasks in the forms that compilers rewrite. */
export async function checkInlineTasks(): Promise<void> {
  await sameAsSerial((x) => {
    const square = (y: number): number => y ** 2;
    const { a, ...others } = { a: x, b: square(x), c: typeof x };
    return x > 1 ? { ...others, list: [a, ...withZero(x)] } : null;
    function withZero(count: number): Set<number> {
      return new Set([count, 0]);
    }
  });
  await sameAsSerial(async (x) => {
    const { createHash } = await import('node:crypto');
    try {
      return createHash('sha1')
        .update(`${await x}`)
        .digest('hex');
    } finally {
      await null;
    }
  });
  const methods = {
    negate(x: number): number {
      return -x;
    },
  };
  await sameAsSerial(methods.negate);

  const repeated = parallelFlatMap(async function* (x: number) {
    for (const y of [x, -x]) yield await y;
  });
  deepStrictEqual(await lastValueFrom(pull(ITEMS).pipe(repeated, toArray())), [1, -1, 2, -2, 3, -3]);

  const limit = ITEMS.length;
  const hidesCapture = (x: number): unknown => {
    try {
      return x < limit;
    } catch {
      return null;
    }
  };
  strictEqual(await failure(hidesCapture), 'ERR_NOT_SELF_CONTAINED');
  strictEqual(await failure(methods.negate.bind(methods)), 'ERR_NOT_SELF_CONTAINED');
  strictEqual(await failure(Math.sqrt), 'ERR_NOT_SELF_CONTAINED');
}

/** An inline task that imports a package of the application's, which a bundle has no way to do. */
export async function checkPackages(): Promise<void> {
  await sameAsSerial(async (x) => (await import('tenfold')).tenfold(x));
}
