import { pack } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { SentClosure } from '../../core/plan/closure.js';
import { factoryOf } from '../../core/plan/per-worker.js';
import { sourceOf, type InlineSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { ownValue, textOf } from '../values.js';
import { liftedOf, readCapture, readVariable, type Capture, type Lifted, type Site, type Twin } from './lift.js';
import { liftedCodec } from './links.js';
import { ListedValues } from './listed-values.js';
import { settingsOf } from './settings.js';
import type { PackedData, Table, TwinReport } from './tables.js';

const serials = new WeakMap<object, number>();
let serialCount = 0;

/** On the page: all that one stream's lifted tasks, and the classes of its items, need in a worker. */
export class SentLifted extends ListedValues implements SentClosure {
  readonly ready: Table[] = [];
  private readonly knownClasses: Site['classes'][number][];

  constructor(tasks: readonly TaskFunction[]) {
    super();
    this.knownClasses = tasks.flatMap((task) => liftedOf(task)?.site.classes ?? []);
  }

  /** A task that the plugin has not seen goes as its text. */
  readTasks(tasks: readonly TaskFunction[]): InlineSource[] {
    return tasks.map((task) => {
      const lifted = liftedOf(task);
      return lifted
        ? { source: textOf(lifted.task), position: this.addTask(task, lifted) }
        : (sourceOf(task) as InlineSource);
    });
  }

  override addFunction(callable: object): number | undefined {
    const lifted = liftedOf(factoryOf(callable));
    if (!lifted) return undefined;
    if (!serials.has(callable)) serials.set(callable, serialCount++);
    return this.addTask(callable, lifted, serials.get(callable));
  }

  override addClass(prototype: object): number | undefined {
    const known = this.knownClasses.find((each) => ownValue(Object(readVariable(each)), 'prototype') === prototype);
    if (!known) return undefined;
    this.ready.push({ address: known.address, kept: this.report([{ ...known, name: prototype.constructor.name }]) });
    return this.positionOfClass(prototype);
  }

  checkUnchanged(final: boolean): void {
    const name = this.findChanged(final);
    if (name === undefined) return;
    throw new ParallelError(
      'ERR_NOT_SELF_CONTAINED',
      `The task uses "${name}", which the page changed while the stream ran. ` +
        'Put the value in the items, or start a new stream for each value.',
    );
  }

  placeStack(): void {}

  /** Packing data may add tables of its own, so each table is added after that. */
  private addTask(callable: object, { site }: Lifted, serial?: number): number {
    const { address, file } = site;
    this.knownClasses.push(...site.classes);
    const fixed = this.packData(site.fixed, true);
    this.ready.push({ address, file, fixed, kept: this.report(site.kept) });
    // What a factory has made stays, whatever becomes of its data.
    const data = this.packData(site.data, serial === undefined);
    this.ready.push({ address, data, remade: this.report(site.remade), serial });
    return this.list(callable);
  }

  private packData(captures: readonly Capture[], isWatched: boolean): PackedData {
    const values = pack([captures.map(readCapture)], 0, 1, undefined, liftedCodec(this, Object));
    const data = captures.map((capture) => ({ name: capture.name, read: () => readCapture(capture) }));
    return { names: captures.map(({ name }) => name), values, digests: this.listData(data, isWatched) };
  }

  private report(twins: readonly Twin[]): TwinReport[] {
    const listings = twins.map((twin) => ({ name: twin.name, read: () => readVariable(twin) }));
    // One with no value may be declared further down than the page has come.
    const digests = this.listTwins(
      listings,
      (place) => !twins[place].isOfPackage && listings[place].read() !== undefined,
    );
    return listings.map(({ name, read }, place) => ({ name, digest: digests[place], settings: settingsOf(read()) }));
  }
}
