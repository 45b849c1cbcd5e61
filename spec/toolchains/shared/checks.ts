import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { basename } from 'node:path';
import { concatMap, from, lastValueFrom, toArray } from 'rxjs';
import { parallelFlatMap, parallelMap, pull } from 'rxjs-parallel';
import { tenfold } from 'tenfold';
import { Price, Till, withTax } from './pricing.js';

const ITEMS = [1, 2, 3];
const DISCOUNTS = { threshold: 2, share: 0.5 };

async function sameAsSerial(task: (x: number) => unknown): Promise<void> {
  const serial = await lastValueFrom(
    from(ITEMS).pipe(
      concatMap(async (x) => task(x)),
      toArray(),
    ),
  );
  deepStrictEqual(await lastValueFrom(pull(ITEMS).pipe(parallelMap(task), toArray())), serial);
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

  await sameAsSerial(methods.negate.bind(methods));
  await sameAsSerial(Math.sqrt);
}

/** Inline tasks that use what is around them. */
export async function checkClosures(): Promise<void> {
  await sameAsSerial((x) => tenfold(x));
  await sameAsSerial((x) => basename(`/a/${x}`));
  await sameAsSerial((x) => withTax(x));
  await sameAsSerial((x) => (x > DISCOUNTS.threshold ? x * DISCOUNTS.share : x));
  await sameAsSerial((x) => new Price(x).format());
  await sameAsSerial(async (x) => withTax(await x));

  // Instances, `this`, and the class of a result.
  const till = new Till();
  till.setFee(2);
  await sameAsSerial(till.task());
  await sameAsSerial((x) => new Price(x));

  const limit = ITEMS.length;
  await sameAsSerial((x) => {
    try {
      return x < limit;
    } catch {
      return null;
    }
  });

  const seen = new Set<number>();
  const countSeen = (x: number): number => seen.add(x).size;
  const refusal = await lastValueFrom(pull(ITEMS).pipe(parallelMap(countSeen))).catch((error) => error);
  strictEqual(refusal.code, 'ERR_NOT_SELF_CONTAINED');
  const isMinified = !String(countSeen).includes('seen');
  ok(isMinified || /\bseen\b/.test(refusal.message), refusal.message);
}

/** An inline task that imports a package of the application's, which a bundle has no way to do. */
export async function checkPackages(): Promise<void> {
  await sameAsSerial(async (x) => (await import('tenfold')).tenfold(x));
}
