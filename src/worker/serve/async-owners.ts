import { AsyncLocalStorage, createHook, executionAsyncResource } from 'node:async_hooks';
import { otherRuntime } from '../../platform/application.js';

/** Knows whose work a thread is doing, through awaits, timers and callbacks, and keeps that owner shown. */
export interface AsyncOwners<Owner> {
  /** Runs `work`, and all that it begins, as the owner's. */
  run(owner: Owner, work: () => void): void;
  /** Says who has work on the thread. Until there are several, all work is taken to be the first one's. */
  setPresent(owners: ReadonlySet<Owner>): void;
}

export function asyncOwners<Owner>(first: Owner, show: (owner: Owner) => void): AsyncOwners<Owner> {
  return otherRuntime() ? new OwnersByStorage(first, show) : new OwnersByHook(first, show);
}

/** Shows the owner before each callback. */
class OwnersByHook<Owner> implements AsyncOwners<Owner> {
  /** By promise, timer or the like. What was made while the hook was off is not here, and is the base's. */
  private readonly owners = new WeakMap<object, Owner>();
  /** The owners of the pieces of work that are under way, one inside another. */
  private readonly entered: Owner[] = [];
  /** It makes each `await` several times slower, so it is on only while there are several owners. */
  private readonly hook = createHook({
    init: (_id, _type, _trigger, resource) => void this.owners.set(resource, this.entered.at(-1) ?? this.base),
    before: () => this.enter(this.owners.get(executionAsyncResource())),
    after: () => this.leave(),
  });

  constructor(
    private base: Owner,
    private readonly show: (owner: Owner) => void,
  ) {}

  run(owner: Owner, work: () => void): void {
    this.enter(owner);
    try {
      work();
    } finally {
      this.leave();
    }
  }

  setPresent([only = this.base, other]: ReadonlySet<Owner>): void {
    if (other) return void this.hook.enable();
    this.hook.disable();
    this.entered.length = 0;
    this.show((this.base = only));
  }

  private enter(owner = this.base): void {
    this.entered.push(owner);
    this.show(owner);
  }

  private leave(): void {
    this.entered.pop();
    this.show(this.entered.at(-1) ?? this.base);
  }
}

/** For Bun and Deno, which have no such hook. It shows the owner whenever `process.env` or `process.argv` is read. */
class OwnersByStorage<Owner> implements AsyncOwners<Owner> {
  private readonly storage = new AsyncLocalStorage<Owner>();
  private isWatching = false;
  private isShowing = false;

  constructor(
    private base: Owner,
    private readonly show: (owner: Owner) => void,
  ) {}

  run(owner: Owner, work: () => void): void {
    this.showOnce(owner);
    this.storage.run(owner, work);
  }

  setPresent([only = this.base, other]: ReadonlySet<Owner>): void {
    if (!other) return this.showOnce((this.base = only));
    for (const key of this.isWatching ? [] : (['env', 'argv'] as const)) {
      let value: unknown = process[key];
      const get = (): unknown => {
        this.showOnce(this.storage.getStore() ?? this.base);
        return value;
      };
      Object.defineProperty(process, key, { get, set: (given) => void (value = given) });
    }
    this.isWatching = true;
  }

  /** Showing an owner reads those two as well. */
  private showOnce(owner: Owner): void {
    if (this.isShowing) return;
    this.isShowing = true;
    this.show(owner);
    this.isShowing = false;
  }
}
