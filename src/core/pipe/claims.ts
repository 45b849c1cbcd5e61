import { Ring } from './ring.js';

/** The space in a `CircularPipe` that is held by slices which have been read. It comes free in the order of reading. */
export class Claims {
  /** How many items' space is held. */
  size = 0;
  /** Oldest first, and the oldest is never a released one. Their counts add up to `size`. */
  private readonly claims = new Ring<{ count: number; isReleased: boolean }>();

  /** Holds the space of `count` items, and returns the function that releases it. */
  add(count: number): () => void {
    const { claims } = this;
    const claim = { count, isReleased: false };
    claims.push(claim);
    this.size += count;
    return () => {
      claim.isReleased = true;
      while (claims.length > 0 && claims.at(0).isReleased) this.size -= claims.shift().count;
    };
  }

  /** Counts an item that needs no release. Its space is free when that of all older slices is. */
  addReleasedItem(): void {
    const { claims } = this;
    if (claims.length === 0) return;
    claims.at(claims.length - 1).count++;
    this.size++;
  }
}
