import { isError } from '../../codec/errors.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { SentClosure } from '../../core/plan/closure.js';
import type { InlineSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { inspecting } from '../inspect/debugger.js';
import { adoptPackageOfTask } from '../inspect/scripts.js';
import { inspectorSession } from '../inspect/session.js';
import { LinkedValues } from '../links/linked-values.js';
import { listBuiltIns } from '../parts/built-ins.js';
import type { PartTable } from '../parts/table.js';
import { isReference, textOf } from '../values.js';
import { isOfPlatform } from './objects/families.js';
import { bindingOf, FunctionInspection } from './functions/function-record.js';
import type { Literal } from './functions/literal.js';
import { privateAccessOf } from './functions/private-access.js';
import { SentTable, type TableOptions } from './sent-table.js';
import { hasSerial, serialOf } from './serials.js';
import { goesWith, noteWholeTable, sharedTableOf } from './shared-tables.js';
import { TableReader, type EarlierValues } from './table-reader.js';
import { asTextTask, type TextTask } from './text-task.js';

/** Each class among a stream's items adds a table. With a new prototype for each item, that would have no end. */
const MAX_TABLES = 256;

/** Undefined where the runtime cannot read scopes. Only lifted tasks are looked at before `readTasks`. */
export function openClosure(_tasks: readonly TaskFunction[]): SentClosure | undefined {
  return inspectorSession() && new Closure();
}

/** All that one stream's inline tasks and items take from the calling thread. */
class Closure extends LinkedValues<SentTable> implements SentClosure {
  readonly ready: PartTable[] = [];
  pending?: Promise<void>;
  readonly accessOf = privateAccessOf;
  private textTasks: TextTask[] = [];
  private taskLiteral?: Literal;

  readTasks(tasks: readonly TaskFunction[], onClosure?: () => void): InlineSource[] {
    return this.reading((inspection) => {
      const textTasks = tasks.map((task) => asTextTask(task, inspection));
      const others = tasks.filter((_, place) => !textTasks[place]);
      this.textTasks = textTasks.filter((textTask) => textTask !== undefined);
      if (others.length > 0) onClosure?.();
      const positions = others.length > 0 ? this.addTasks(others, inspection) : [];
      return tasks.map(
        (task, place) => textTasks[place]?.source ?? { source: textOf(task), position: positions.shift() },
      );
    });
  }

  override addClass(prototype: object): void {
    if (this.tables.length === MAX_TABLES) return;
    this.reading((inspection) => {
      listBuiltIns();
      if (!isOfPlatform(prototype, inspection)) this.add(this.read([prototype], inspection, this, { isOfItems: true }));
    });
  }

  override positionOf(value: unknown): number | undefined {
    return isReference(value) && !hasSerial(value) ? undefined : super.positionOf(value);
  }

  checkUnchanged(final: boolean): void {
    if (this.tables.length > 0) inspecting(() => this.tables.forEach((table) => table.checkUnchanged(final)));
  }

  placeStack(error: unknown): void {
    if (!isError(error) || typeof error.stack !== 'string') return;
    const { stack } = error;
    Reflect.set(
      error,
      'stack',
      inspecting(() => this.textTasks.reduce((placed, task) => task.place(placed), stack)),
    );
  }

  /** Returns the position of each. */
  private addTasks(tasks: TaskFunction[], inspection: FunctionInspection): number[] {
    const literals = tasks.map((task) => inspection.recordOf(bindingOf(task)?.[0] ?? task)?.literal);
    for (const literal of literals) adoptPackageOfTask(literal?.script);
    this.taskLiteral = literals[0];
    const first =
      this.taskLiteral && this.isEmpty ? this.readWithShared(this.taskLiteral, tasks, inspection) : undefined;
    const sent = first ?? this.read(tasks, inspection, this);
    const offset = this.size;
    const { roots, serials } = sent.table;
    this.add(sent);
    // A handler of requests makes a new task each time. A worker can keep its copy if that holds the same values.
    roots.forEach((root, place) => {
      const literal = literals[place];
      if (literal && literals.indexOf(literal) === place) serials[root] = serialOf(literal);
    });
    return roots.map((root) => offset + root);
  }

  /** Reads the tasks, and adds the table that they share with earlier streams, if there is one. */
  private readWithShared(literal: Literal, tasks: TaskFunction[], inspection: FunctionInspection): SentTable {
    const shared = sharedTableOf(literal, inspection);
    const own =
      shared && this.read(tasks, inspection, { values: shared.values, positionOf: (value) => shared.partOf(value) });
    if (own && goesWith(own, shared)) {
      this.add(shared);
      return own;
    }
    const whole = this.read(tasks, inspection, this);
    noteWholeTable(literal, whole, (roots) => this.read(roots, inspection, this, { sharedFrom: whole }));
    return whole;
  }

  private read(
    roots: readonly object[],
    inspection: FunctionInspection,
    earlier: EarlierValues,
    options?: TableOptions,
  ): SentTable {
    const { taskLiteral } = this;
    const reader = new TableReader(inspection, earlier, taskLiteral !== undefined && !taskLiteral.script);
    return new SentTable(reader, roots, { taskFile: taskLiteral?.script?.file, ...options });
  }

  private add(sent: SentTable): void {
    this.addTable(sent);
    if (!sent.pending && !this.pending) this.ready.push(sent.table);
    else {
      const pending: Promise<void> = Promise.all([this.pending, sent.pending]).then(() => {
        this.ready.push(sent.table);
        if (this.pending === pending) this.pending = undefined;
      });
      this.pending = pending;
    }
  }

  private reading<T>(read: (inspection: FunctionInspection) => T): T {
    try {
      return inspecting(() => read(new FunctionInspection()));
    } catch (cause) {
      throw new ParallelError(
        'ERR_NOT_SELF_CONTAINED',
        `What the task uses from the code around it could not be read: ${(cause as Error | undefined)?.message}. ` +
          'Use a module task (workerModule).',
        { cause },
      );
    }
  }
}
