import { hasIdentity, ownValue } from '../values.js';
import { TimeBudget } from '../watch/time-budget.js';
import { Survey } from './survey.js';

/** Small data is compared after every job from the start, until that has taken this long. */
const ALLOWANCE_MS = 2;

/** The values that both threads have for one stream of lifted tasks, and the watch on them. */
export abstract class ListedValues {
  private readonly values: unknown[] = [];
  private readonly positions = new Map<unknown, number>();
  /** By prototype: the position of its class. */
  private readonly classes = new Map<unknown, number>();
  private readonly ownPrototypes = new Set<unknown>();
  private readonly watched: { name: string; hasChanged(): boolean }[] = [];
  protected readonly budget = new TimeBudget(0, ALLOWANCE_MS);

  /** On the page: lists a lifted function, or the class with this prototype, if it can be. Gives its position. */
  addFunction?(callable: object): number | undefined;
  addClass?(prototype: object): number | undefined;

  positionOf(value: unknown): number | undefined {
    return this.positions.get(value);
  }

  positionOfClass(prototype: object): number | undefined {
    return this.classes.get(prototype) ?? this.addClass?.(prototype);
  }

  valueAt(position: number): unknown {
    return this.values[position];
  }

  /** Gives its position. */
  protected list(value: unknown): number {
    const position = this.values.push(value) - 1;
    if (hasIdentity(value) && !this.positions.has(value)) this.positions.set(value, position);
    return position;
  }

  /** Lists values that each thread has made for itself, and gives the digest of each that `isCompared`. */
  protected listTwins(twins: readonly Listing[], isCompared: (place: number) => boolean): (number | undefined)[] {
    twins.forEach(({ read }, place) => {
      const value = read();
      const position = this.list(value);
      const prototype = typeof value === 'function' && ownValue(value, 'prototype');
      if (prototype) this.classes.set(prototype, position);
      if (prototype && isCompared(place)) this.ownPrototypes.add(prototype);
    });
    return twins.map((twin, place) => (isCompared(place) ? this.survey(twin, false, true) : undefined));
  }

  /** Lists data that crosses as a copy, and gives the digest of each value. */
  protected listData(data: readonly Listing[], isWatched: boolean): number[] {
    return data.map((each) => this.survey(each, true, isWatched));
  }

  /** The name of a variable whose value is no longer as it was. Unless it is `final`, it may skip the search. */
  protected findChanged(final: boolean): string | undefined {
    return this.budget.run(final, () => this.watched.find(({ hasChanged }) => hasChanged())?.name);
  }

  private survey({ name, read }: Listing, isCopy: boolean, isWatched: boolean): number {
    const rules = { isCopy, prototypes: new Set(this.ownPrototypes) };
    const { found, digest } = new Survey(read(), rules);
    for (const value of found) this.list(value);
    if (isWatched) this.watched.push({ name, hasChanged: () => new Survey(read(), rules).digest !== digest });
    return digest;
  }
}

export interface Listing {
  readonly name: string;
  read(): unknown;
}
