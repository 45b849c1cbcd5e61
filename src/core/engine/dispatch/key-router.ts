import { ParallelError } from '../../../codec/parallel-error.js';
import { describe } from '../../check.js';

/** Keys are hashed into this many buckets, so that memory does not grow with their number. A power of two. */
const BUCKETS = 2 ** 14;
/** Brings the first digits of a fraction into the hash. It is odd, so that whole numbers stay apart. */
const FRACTION_SCALE = 1001;
const FNV_PRIME = 16_777_619;

/** Says which partition a key belongs to. A bucket joins the partition that has had the fewest items, and stays. */
export class KeyRouter {
  /** For each bucket: its partition plus one, or 0 if none of its keys has come. */
  private readonly assigned = new Uint16Array(BUCKETS);
  private readonly itemCounts: Float64Array;

  constructor(partitions: number) {
    this.itemCounts = new Float64Array(Math.min(partitions, BUCKETS));
  }

  /** Throws `ERR_INPUT` for a key that is no primitive. */
  route(key: unknown): number {
    const partition = (this.assigned[bucketOf(key)] ||= this.leastUsed() + 1) - 1;
    this.itemCounts[partition]++;
    return partition;
  }

  private leastUsed(): number {
    return this.itemCounts.reduce((least, count, k, counts) => (count < counts[least] ? k : least), 0);
  }
}

/** Keys that a `Map` takes for one, such as 0 and -0, have the same hash. Others that do only share a worker. */
function bucketOf(key: unknown): number {
  if (typeof key !== 'string' && Object(key) === key) {
    throw new ParallelError(
      'ERR_INPUT',
      `partitionBy: expected a primitive as the key, got ${describe(key)}. Return a string or a number, such as an id.`,
    );
  }
  const text = typeof key === 'number' ? '' : String(key);
  let hash = typeof key === 'number' ? Math.imul(key * FRACTION_SCALE, FNV_PRIME) ^ (key | 0) : 0;
  for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), FNV_PRIME);
  return (hash ^ (hash >>> 16)) & (BUCKETS - 1);
}
