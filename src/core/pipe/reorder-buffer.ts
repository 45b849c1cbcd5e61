/** Holds what arrives early, until its turn. A turn is a whole number from 0: a seqnum, or the index of an item. */
export class ReorderBuffer<T> {
  /** No key is below `turn`. */
  private readonly entries = new Map<number, T>();
  /** The present turn. It only grows. */
  turn = 0;

  get size(): number {
    return this.entries.size;
  }

  /** False, and nothing is stored, if that turn has passed or is taken. */
  put(turn: number, entry: T): boolean {
    if (turn < this.turn || this.entries.has(turn)) return false;
    this.entries.set(turn, entry);
    return true;
  }

  /** The entry for a turn, by default the present one, if it has arrived. */
  peek(turn: number = this.turn): T | undefined {
    return this.entries.get(turn);
  }

  /** Drops the present entry, which used up `turns` turns. With 0, another entry may take the same turn. */
  advance(turns = 1): void {
    this.entries.delete(this.turn);
    this.turn += turns;
  }
}
