/** Holds what arrives out of turn. Turns are whole numbers from 0: seqnums, or the indexes of items. */
export class ReorderBuffer<T> {
  /** No key is below `turn`. */
  private readonly entries = new Map<number, T>();
  /** Whose turn it is. It only grows. */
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
