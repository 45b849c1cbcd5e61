import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { Origin } from '../../core/plan/task-source.js';
import type { Location } from './internals.js';
import { packageOf, pathOf, textOfScript, type Script } from './scripts.js';

/** What has been worked out for a script. Each field is made when it is first needed. */
interface Layout {
  lineStarts?: number[];
  sourceMap?: { map: SourceMap; folder: string } | false;
  /** For a bundle: where each of its files begins, and the package that the file is from. */
  sections?: { start: number; packageName?: string }[];
}

/** The comment that esbuild, rolldown or webpack puts before each file of a bundle. */
const FILE_COMMENT =
  /^[ \t]*(?:\/\/ |\/\/#region |\/\*{3}\/ "|;\/\/ (?:CONCATENATED MODULE: )?)([^\s"]+\.[cm]?[jt]s\w*)(?:":?)?$/gm;

const layouts = new WeakMap<Script, Layout>();

/** Where a function's text begins in its script. The engine points at its parameters, which may come later. */
export function startOf(text: string, script: Script, location: Location): number {
  const inside = offsetOf(script, location);
  const start = textOfScript(script).lastIndexOf(text, inside);
  return start < 0 ? inside : start;
}

export function offsetOf(script: Script, { lineNumber, columnNumber }: Location): number {
  const row = lineNumber - script.start[0];
  return lineStartsOf(script)[row] + columnNumber - (row === 0 ? script.start[1] : 0);
}

export function locationAt(script: Script, offset: number): Location {
  const lineStarts = lineStartsOf(script);
  const row = lineStarts.findLastIndex((lineStart) => lineStart <= offset);
  const columnNumber = offset - lineStarts[row] + (row === 0 ? script.start[1] : 0);
  return { scriptId: script.id, lineNumber: script.start[0] + row, columnNumber };
}

/** Where a function of the application's is written, through a source map if its script has one. */
export function originOf(text: string, script: Script, location: Location): Origin {
  const { lineNumber: line, columnNumber: column } = locationAt(script, startOf(text, script, location));
  const origin: Origin = { file: script.file, line, column };
  if (!sourceMapOf(script)) return origin;
  origin.sourcePlaces = [];
  text.split('\n').forEach((rowText, row) => {
    for (const { index } of rowText.matchAll(/[\w$]+/g)) {
      const place = [line + row, row === 0 ? column + index : index] as const;
      const source = sourceOf(script, ...place);
      if (source) origin.sourcePlaces!.push([...place, source.join(':')]);
    }
  });
  return origin;
}

/** The package that a bundler has taken the code at `location` from, if the bundle or its source map tells. */
export function bundledPackageAt(script: Script, location: Location): string | undefined {
  const layout = layoutOf(script);
  layout.sections ??= Array.from(textOfScript(script).matchAll(FILE_COMMENT), ({ index, 1: file }) => ({
    start: index,
    packageName: packageOf(file),
  }));
  const mapped = sourceOf(script, location.lineNumber, location.columnNumber);
  if (mapped) return packageOf(mapped[0]);
  const offset = offsetOf(script, location);
  return layout.sections.findLast(({ start }) => start <= offset)?.packageName;
}

function sourceOf(script: Script, line: number, column: number): [string, number, number] | undefined {
  const sourceMap = sourceMapOf(script);
  const entry = sourceMap && (sourceMap.map.findEntry(line, column) as Partial<SourceMapping>);
  if (!entry || !entry.originalSource) return undefined;
  return [resolve(sourceMap.folder, pathOf(entry.originalSource)), entry.originalLine! + 1, entry.originalColumn! + 1];
}

function layoutOf(script: Script): Layout {
  if (!layouts.has(script)) layouts.set(script, {});
  return layouts.get(script)!;
}

function lineStartsOf(script: Script): number[] {
  const lineEnds = (): RegExpExecArray[] => [...textOfScript(script).matchAll(/\r\n|[\n\r\u2028\u2029]/g)];
  return (layoutOf(script).lineStarts ??= [0, ...lineEnds().map((lineEnd) => lineEnd.index + lineEnd[0].length)]);
}

function sourceMapOf(script: Script): NonNullable<Layout['sourceMap']> {
  return (layoutOf(script).sourceMap ??= readSourceMap(script));
}

function readSourceMap({ file, sourceMapUrl }: Script): NonNullable<Layout['sourceMap']> {
  if (!sourceMapUrl || !isAbsolute(file)) return false;
  try {
    const isInline = sourceMapUrl.startsWith('data:');
    const mapFile = isInline ? file : resolve(dirname(file), pathOf(sourceMapUrl));
    const json = isInline ? Buffer.from(sourceMapUrl.split(',')[1], 'base64') : readFileSync(mapFile);
    const payload = JSON.parse(json.toString()) as SourceMapPayload;
    return { map: new SourceMap(payload), folder: resolve(dirname(mapFile), pathOf(payload.sourceRoot ?? '')) };
  } catch {
    // Without its map, a stack names the compiled file, as Node's own would.
    return false;
  }
}
