import { runInThisContext } from 'node:vm';
import type { Origin } from '../../core/jobs/closure.js';

type SourcePlaces = NonNullable<Origin['sourcePlaces']>;

/** Compiled code runs under its file's name with this mark and a number after it, until a stack is written out. */
const MARK = '?rxjs-parallel=';
const MARKED_PLACE = /(?<=\(|at (?:async )?)(?:(?! \().)*\?rxjs-parallel=(\d+):(\d+):(\d+)/g;

/** By the number after the mark. A function that is sent again gets the number that it had. */
const placeLists: SourcePlaces[] = [];
const listNumbers = new Map<string, number>();
let copies = 0;

/**
 * Evaluates `before + text + after` so that stacks name the place where `text` is written. `before` has no line break.
 * The script is one that V8 has not seen, since functions of one text share their machine code, which then cannot take
 * the variables around them as constants.
 */
export function evaluateAt(origin: Origin | undefined, before: string, text: string, after: string): unknown {
  const script = `${before}${text}${after}//${copies++}`;
  if (!origin) return runInThisContext(script);
  const { file, line, column, sourcePlaces } = origin;
  const filename = sourcePlaces?.length ? `${file}${MARK}${numberOf(sourcePlaces)}` : file;
  return runInThisContext(script, { filename, lineOffset: line, columnOffset: column - before.length });
}

function numberOf(places: SourcePlaces): number {
  if (placeLists.length === 0) translateStacks();
  const key = places.join();
  if (!listNumbers.has(key)) listNumbers.set(key, placeLists.push(places) - 1);
  return listNumbers.get(key)!;
}

function translateStacks(): void {
  const earlier = Error.prepareStackTrace as typeof Error.prepareStackTrace | undefined;
  Error.prepareStackTrace = (error, sites): unknown => {
    const stack: unknown =
      earlier?.(error, sites) ?? [Error.prototype.toString.call(error), ...sites].join('\n    at ');
    return typeof stack === 'string' && stack.includes(MARK) ? stack.replace(MARKED_PLACE, sourcePlaceOf) : stack;
  };
}

/** A stack counts lines and columns from 1. */
function sourcePlaceOf(marked: string, list: string, stackLine: string, stackColumn: string): string {
  const places = placeLists[Number(list)];
  if (!places) return marked;
  const [line, column] = [Number(stackLine) - 1, Number(stackColumn) - 1];
  const nearest = places.findLast((place) => place[0] < line || (place[0] === line && place[1] <= column));
  return (nearest ?? places[0])[2];
}
