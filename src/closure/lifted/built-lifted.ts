import { unpack } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import { onceOnThisThread } from '../../core/plan/per-worker.js';
import { BoundedCache } from '../bounded-cache.js';
import { liftedCodec } from './links.js';
import { ListedValues } from './listed-values.js';
import { warnOfOtherSettings } from './settings.js';
import { guards, Survey } from './survey.js';
import {
  FIXED_DATA,
  type LiftedModule,
  type ModuleTable,
  type PackedData,
  type Table,
  type TaskTable,
  type TwinReport,
} from './tables.js';

export type LoadLifted = (address: string) => Promise<LiftedModule>;

/** A page can make `perWorker` functions without end. A worker keeps the results of this many. */
const MAX_PER_WORKER = 256;
const perWorkerFunctions = new BoundedCache<() => unknown>(MAX_PER_WORKER);
const fixedData = (Reflect.get(globalThis, FIXED_DATA) ?? new Map()) as Map<string, unknown>;
Reflect.set(globalThis, FIXED_DATA, fixedData);

const refusal = (name: string, reason: string): ParallelError =>
  new ParallelError('ERR_NOT_SELF_CONTAINED', `The task uses "${name}", ${reason}`);

/** In a worker: one stream's lifted tasks, and the classes of its items. */
export class BuiltLifted extends ListedValues implements BuiltClosure {
  readonly canKeepValues = true;
  isChecked = true;
  private readonly waiting: Table[] = [];
  private readonly modules = new Map<string, LiftedModule>();
  private building?: Promise<void>;

  constructor(
    private readonly load: LoadLifted,
    private readonly onFault: (error: unknown) => void,
  ) {
    super();
  }

  add(tables: readonly unknown[]): void {
    for (const table of tables as Table[]) {
      this.waiting.push(table);
      // Each load is a trip to the server, so all begin now, but for a module that has to have its fixed data first.
      // A failure is met again when the table's turn comes.
      if ('kept' in table && !table.fixed?.names.length) this.load(table.address).catch(() => undefined);
    }
  }

  build(): Promise<void> | undefined {
    if (this.waiting.length > 0) this.building ??= this.buildWaiting();
    return this.building;
  }

  checkUnchanged(final: boolean): void {
    const name = this.findChanged(final);
    this.isChecked = this.budget.hasRun;
    if (name === undefined) return;
    throw refusal(
      name,
      'which is changed while the task runs. Make a cache with perWorker, and a total with parallelReduce.',
    );
  }

  release(): void {}

  private async buildWaiting(): Promise<void> {
    do {
      const table = this.waiting.shift()!;
      await ('kept' in table ? this.loadModule(table) : this.makeTask(table));
    } while (this.waiting.length > 0);
    this.building = undefined;
  }

  private async loadModule({ address, file, fixed, kept }: ModuleTable): Promise<void> {
    if (fixed) {
      const sent = this.unpackData(fixed);
      // The modules that are loaded have the first copy, so that is the one to compare.
      const values = fixed.names.map((name, place) => {
        const key = `${file} ${name}`;
        return fixedData.has(key) ? fixedData.get(key) : fixedData.set(key, sent[place]).get(key);
      });
      this.listCopies(fixed, values, true);
    }
    const module = await this.load(address);
    this.modules.set(address, module);
    this.listOwn(kept, module.kept);
  }

  private makeTask({ address, data, remade, serial }: TaskTable): void {
    const values = this.unpackData(data);
    this.listCopies(data, values, serial === undefined);
    const [task, ...others] = this.modules.get(address)!.make(values) as [() => unknown, ...unknown[]];
    this.listOwn(remade, others);
    this.list(serial === undefined ? task : perWorkerFunctions.get(String(serial), () => onceOnThisThread(task)));
  }

  private unpackData({ names, values: packed }: PackedData): unknown[] {
    const guardFor = (unsent: string): object => {
      const fail = (): never => {
        const error = refusal(
          names.find((_, place) => holds(values[place], guard)) ?? names.join('" or "'),
          `which is or holds ${unsent} that cannot be sent to a worker. ` +
            'Copy only its data to a variable, or make it at the top level of the file or with perWorker.',
        );
        this.onFault(error);
        throw error;
      };
      const guard: object = new Proxy(unsent === 'a function' ? function () {} : {}, new Proxy({}, { get: fail }));
      return guards.add(guard) && guard;
    };
    const values = unpack(packed, liftedCodec(this, guardFor))[0] as unknown[];
    return values;
  }

  private listCopies({ names, digests }: PackedData, values: readonly unknown[], isWatched: boolean): void {
    const own = this.listData(
      names.map((name, place) => ({ name, read: () => values[place] })),
      isWatched,
    );
    checkSame(names, digests, own);
  }

  private listOwn(twins: readonly TwinReport[], values: readonly unknown[]): void {
    const listings = twins.map(({ name }, place) => ({ name, read: () => values[place] }));
    const own = this.listTwins(listings, (place) => twins[place].digest !== undefined);
    checkSame(
      twins.map(({ name }) => name),
      twins.map(({ digest }) => digest),
      own,
    );
    twins.forEach(({ name, settings }, place) => settings && warnOfOtherSettings(name, values[place], settings));
  }
}

function checkSame(names: readonly string[], onPage: readonly unknown[], own: readonly unknown[]): void {
  const name = names.find((_, place) => onPage[place] !== own[place]);
  if (name === undefined) return;
  throw refusal(
    name,
    'whose value in a worker is not the one on the page. Something has changed it, or it differs each time that it ' +
      'is made. Copy it to a variable in the function around the task, and use that, so that it is sent as data.',
  );
}

function holds(value: unknown, guard: object): boolean {
  const prototypes = { has: (prototype: unknown) => prototype instanceof Object && !(Symbol.iterator in prototype) };
  return new Survey(value, { isCopy: true, prototypes }).found.includes(guard);
}
