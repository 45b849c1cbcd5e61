import type { InlineSource, Origin } from '../../core/plan/task-source.js';
import { BoundedCache } from '../bounded-cache.js';
import { internalsOf, scopeWith } from '../inspect/internals.js';
import { originOf } from '../inspect/origin.js';
import { scriptWithId } from '../inspect/scripts.js';
import { isApplicationGlobal } from '../parts/built-ins.js';
import type { FunctionSyntax } from '../syntax/function-syntax.js';
import { syntaxOfFunction } from '../syntax/parser.js';
import { possibleNames } from '../syntax/possible-names.js';
import { placeAt } from '../text/compile-at.js';
import { isLent } from '../text/helpers.js';
import { isNative, textOf } from '../values.js';
import type { FunctionInspection } from './functions/function-record.js';

// Most tasks use nothing around them. Such a task goes as its text, with no need of the parser or the debugger.

/** What has a meaning only in the task's own place. */
const NEEDS_PLACE = /\b(this|super|globalThis|global)\b|#|\bimport\s*(\.|\(\s*['"`]\.)/;
/** Where a function declares its name, it does not use that. */
const OWN_NAME = /^(async )?function[ *]+[\w$]+(?=\()/;
/** A task with none of these words can show a stack only by failing. */
const MAY_READ_STACK = /\b(catch|stack|trace|\w*Error)\b/;

/** The names around a function never change, so it need not be examined again. */
const textTasks = new WeakMap<object, TextTask>();
const tasksWithClosure = new WeakSet<object>();
/** A handler of requests makes a new function from the same text each time. */
const MAX_NOTED_TEXTS = 256;
const textNotes = new BoundedCache<TextNotes>(MAX_NOTED_TEXTS);
let textCount = 0;
/** By then, the inspector has cost as much as loading the parser does. */
const SIGHTINGS_BEFORE_PARSING = 16;

interface TextNotes {
  readonly number: number;
  /** How many functions of this text have been examined. */
  sightings: number;
}

const notesOn = (text: string): TextNotes => textNotes.get(text, () => ({ number: textCount++, sightings: 0 }));

/** An inline task that is sent as its text alone. */
export class TextTask {
  readonly source: InlineSource;
  readonly names: readonly string[];

  constructor(
    private readonly task: object,
    hasNoClosure: boolean,
  ) {
    const text = textOf(task);
    // Finding the file takes tens of milliseconds the first time. Until a stack needs it, a name stands in for it.
    const unplaced = { file: `[task ${notesOn(text).number}]`, line: 0, column: 0 };
    this.source = { source: text, origin: MAY_READ_STACK.test(text) ? this.findOrigin() : unplaced, hasNoClosure };
    this.names = possibleNames(text);
  }

  /** Puts the user's file and line in the task's frames of a stack. */
  place(stack: string): string {
    const file = this.source.origin?.file;
    const origin = file?.startsWith('[task') && stack.includes(file) ? this.findOrigin() : undefined;
    if (!origin) return stack;
    return stack.replace(/(\[task [\d.]+\]):(\d+):(\d+)/g, (frame, name: string, row: string, column: string) => {
      const indent = row === '1' ? origin.column : 0;
      return name === file ? placeAt(origin, origin.line + Number(row), indent + Number(column)) : frame;
    });
  }

  private findOrigin(): Origin | undefined {
    const { location } = internalsOf(this.task);
    const script = location && scriptWithId(location.scriptId);
    return script && originOf(textOf(this.task), script, location);
  }
}

/** Undefined for a task that uses something around it. */
export function asTextTask(task: object, inspection: FunctionInspection): TextTask | undefined {
  if (tasksWithClosure.has(task) || isNative(task) || Object.keys(task).length > 0) return undefined;
  const known = textTasks.get(task);
  if (known && !known.names.some(isApplicationGlobal)) return known;
  const text = textOf(task);
  // Where the parser finds no name from outside, the inspector is not asked at all.
  const needsParser = ++notesOn(text).sightings > SIGHTINGS_BEFORE_PARSING || mayHaveClosure(task, inspection);
  const syntax = needsParser ? syntaxOfFunction(text) : undefined;
  if (syntax && hasClosure(task, syntax, inspection)) return void tasksWithClosure.add(task);
  // Of a task that cannot be parsed apart, a worker refuses each outer variable when the task comes to it.
  const textTask = new TextTask(task, !needsParser || syntax !== undefined);
  textTasks.set(task, textTask);
  return textTask;
}

/** A test without the parser. It is true for every task that has a closure, and for a few others. */
function mayHaveClosure(task: object, inspection: FunctionInspection): boolean {
  const text = textOf(task);
  const names = possibleNames(text.replace(OWN_NAME, ''));
  return NEEDS_PLACE.test(text) || names.some((name) => isAround(name, task, inspection));
}

function hasClosure(task: object, syntax: FunctionSyntax, inspection: FunctionInspection): boolean {
  const text = textOf(task);
  const names = [...syntax.freeNames.keys()];
  const needsPlace = syntax.thisUsage || syntax.freePrivateNames.length > 0 || /\bimport\b/.test(text);
  return Boolean(needsPlace) || names.some((name) => NEEDS_PLACE.test(name) || isAround(name, task, inspection));
}

function isAround(name: string, task: object, inspection: FunctionInspection): boolean {
  const scope = scopeWith(name, inspection.internalsOf(task));
  return scope ? !isLent(name, textOf(task)) : isApplicationGlobal(name);
}
