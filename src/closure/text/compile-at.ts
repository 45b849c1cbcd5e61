import { runInThisContext } from 'node:vm';
import { pathToFileURL } from 'node:url';
import type { Origin } from '../../core/plan/task-source.js';

/** Compiled code runs under its file's name with this mark and a number after it, until a stack is written out. */
const MARK = '?rxjs-parallel=';
const MARKED_PLACE = /(?<=\(|at (?:async )?)(?:(?! \().)*\?rxjs-parallel=(\d+):(\d+):(\d+)/g;

/** By the number after the mark. A function that is sent again gets the number that it had. */
const origins: Origin[] = [];
const originNumbers = new Map<string, number>();
let copies = 0;

/**
 * Evaluates `before + text + after` so that stacks name the place where `text` is written. `before` has no line break.
 * The script is one that V8 has not seen, since functions of one text share their machine code, which then cannot take
 * the variables around them as constants.
 */
export function evaluateAt(origin: Origin | undefined, before: string, text: string, after: string): unknown {
  const script = `${before}${text}${after}//${copies++}`;
  if (!origin) return runInThisContext(script);
  const filename = `${origin.file}${markOf(origin)}`;
  return runInThisContext(script, { filename, lineOffset: origin.line, columnOffset: origin.column - before.length });
}

/** The same code for `eval`, which takes no offsets. So `text` is moved to its place by blank space. */
export function placedCode(origin: Origin | undefined, before: string, text: string, after: string): string {
  if (!origin) return `${before}${text}${after}`;
  const { file, line, column } = origin;
  const name = /[\s'"]/.test(file) ? pathToFileURL(file).href : file;
  const space = '\n'.repeat(line) + ' '.repeat(Math.max(0, line > 0 ? column : column - before.length));
  return `${before}${space}${text}${after}\n//# sourceURL=${name}${markOf(origin)}`;
}

/** The `file:line:column` that the user wrote, for a line and a column of a stack, which count from 1. */
export function placeAt({ file, sourcePlaces }: Origin, stackLine: number, stackColumn: number): string {
  if (!sourcePlaces?.length) return `${file}:${stackLine}:${stackColumn}`;
  const [line, column] = [stackLine - 1, stackColumn - 1];
  const nearest = sourcePlaces.findLast((place) => place[0] < line || (place[0] === line && place[1] <= column));
  return (nearest ?? sourcePlaces[0])[2];
}

function markOf(origin: Origin): string {
  if (!origin.sourcePlaces?.length) return '';
  if (origins.length === 0) translateStacks();
  const key = origin.sourcePlaces.join();
  if (!originNumbers.has(key)) originNumbers.set(key, origins.push(origin) - 1);
  return `${MARK}${originNumbers.get(key)}`;
}

function translateStacks(): void {
  const earlier = Error.prepareStackTrace as typeof Error.prepareStackTrace | undefined;
  Error.prepareStackTrace = (error, sites): unknown => {
    const stack: unknown =
      earlier?.(error, sites) ?? [Error.prototype.toString.call(error), ...sites].join('\n    at ');
    return typeof stack === 'string' && stack.includes(MARK) ? stack.replace(MARKED_PLACE, sourcePlaceOf) : stack;
  };
}

function sourcePlaceOf(marked: string, number: string, line: string, column: string): string {
  const origin = origins[Number(number)];
  return origin ? placeAt(origin, Number(line), Number(column)) : marked;
}
