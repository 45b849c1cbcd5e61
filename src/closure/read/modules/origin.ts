import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { Origin } from '../../../core/jobs/closure.js';
import { syntaxOfFunction, textOf } from '../../syntax/parser.js';
import type { Internals } from '../watch/inspector.js';
import { pathOf, scriptWithId, type Script } from './scripts.js';

/** Where a function's text is in its script. */
export interface Extent {
  readonly script: Script;
  readonly start: number;
  readonly end: number;
  readonly origin: Origin;
  /** False if it is in no ES module, and no `use strict` comes before it. */
  readonly mayBeStrict: boolean;
}

/** What has been worked out for a script. */
interface Layout {
  readonly lineStarts: number[];
  readonly sourceMap?: { map: SourceMap; folder: string };
  /** By the line and column that the inspector gives for a function. */
  readonly extents: Map<string, Extent>;
}

const layouts = new WeakMap<Script, Layout>();

/** Undefined for a function that is not in a script of the application's. */
export function extentOf(callable: object, { location }: Internals): Extent | undefined {
  const script = location && scriptWithId(location.scriptId);
  if (!location || script?.text === undefined) return undefined;
  const { lineStarts, extents } = layoutOf(script);
  const key = `${location.lineNumber}:${location.columnNumber}`;
  if (extents.has(key)) return extents.get(key);
  const row = location.lineNumber - script.start[0];
  const inside = lineStarts[row] + location.columnNumber - (row === 0 ? script.start[1] : 0);
  // The inspector points at the parameters, which come after the start of the text.
  const text = textOf(callable);
  const start = script.text.lastIndexOf(text, inside);
  if (start < 0) return undefined;
  const mayBeStrict = script.isModule || script.text.lastIndexOf('use strict', start) >= 0;
  const extent = { script, start, end: start + text.length, origin: originOf(callable, script, start), mayBeStrict };
  extents.set(key, extent);
  return extent;
}

/** The `file:line:column` that the user wrote, for an offset in a script's text. */
export function describePlace(script: Script, offset: number): string {
  const [line, column] = positionOf(script, offset);
  return sourcePlaceOf(script, line, column) ?? `${script.file}:${line + 1}:${column + 1}`;
}

function originOf(callable: object, script: Script, start: number): Origin {
  const [line, column] = positionOf(script, start);
  const origin: Origin = { file: script.file, line, column };
  if (!layoutOf(script).sourceMap) return origin;
  origin.sourcePlaces = [];
  for (const [row, rowColumn] of syntaxOfFunction(callable)?.places ?? []) {
    const place = [line + row, row === 0 ? column + rowColumn : rowColumn] as const;
    const source = sourcePlaceOf(script, ...place);
    if (source) origin.sourcePlaces.push([...place, source]);
  }
  return origin;
}

function positionOf(script: Script, offset: number): [line: number, column: number] {
  const { lineStarts } = layoutOf(script);
  const row = lineStarts.findLastIndex((lineStart) => lineStart <= offset);
  return [script.start[0] + row, offset - lineStarts[row] + (row === 0 ? script.start[1] : 0)];
}

function sourcePlaceOf(script: Script, line: number, column: number): string | undefined {
  const { sourceMap } = layoutOf(script);
  const entry = sourceMap?.map.findEntry(line, column) as Partial<SourceMapping> | undefined;
  if (!sourceMap || !entry?.originalSource) return undefined;
  const file = resolve(sourceMap.folder, pathOf(entry.originalSource));
  return `${file}:${entry.originalLine! + 1}:${entry.originalColumn! + 1}`;
}

function layoutOf(script: Script): Layout {
  let layout = layouts.get(script);
  if (!layout) {
    const lineEnds = script.text!.matchAll(/\r\n|[\n\r\u2028\u2029]/g);
    const lineStarts = [0, ...Array.from(lineEnds, (lineEnd) => lineEnd.index + lineEnd[0].length)];
    layout = { lineStarts, sourceMap: readSourceMap(script), extents: new Map() };
    layouts.set(script, layout);
  }
  return layout;
}

function readSourceMap({ file, sourceMapUrl }: Script): Layout['sourceMap'] {
  if (!sourceMapUrl || !isAbsolute(file)) return undefined;
  try {
    const isInline = sourceMapUrl.startsWith('data:');
    const mapFile = isInline ? file : resolve(dirname(file), pathOf(sourceMapUrl));
    const json = isInline ? Buffer.from(sourceMapUrl.split(',')[1], 'base64') : readFileSync(mapFile);
    const payload = JSON.parse(json.toString()) as SourceMapPayload;
    return { map: new SourceMap(payload), folder: resolve(dirname(mapFile), pathOf(payload.sourceRoot ?? '')) };
  } catch {
    // Without its map, a stack names the compiled file, as Node's own would.
    return undefined;
  }
}
