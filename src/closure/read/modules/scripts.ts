import { existsSync, readFileSync } from 'node:fs';
import type { Debugger, InspectorNotification } from 'node:inspector';
import { fileURLToPath } from 'node:url';
import { applicationBase } from '../../../platform/application.js';
import { syntaxOfFile } from '../../syntax/parser.js';
import type { FileSyntax } from '../../syntax/file-syntax.js';
import { inspectorSession, post, type Internals } from '../watch/inspector.js';

/** A piece of code that the engine has compiled. */
export interface Script {
  readonly url: string;
  /** Its path, or else its `url`, which is empty for code from `eval` or `new Function`. */
  readonly file: string;
  readonly isModule: boolean;
  /** The package that it is installed with. */
  readonly packageName?: string;
  /** Jest gives each test file a realm of its own. */
  readonly realm: number;
  /** The line and the column at which its text counts as starting. */
  readonly start: readonly [line: number, column: number];
  readonly sourceMapUrl?: string;
  /** As compiled. It is kept only for the application's scripts. */
  text?: string;
}

/** By the engine's id, from the oldest to the newest. */
const scripts = new Map<string, Script>();
const syntaxes = new WeakMap<Script, FileSyntax | undefined>();
/** Packages that count as the application, because a task is written in them. */
const ownPackages = new Set<string>();
/** Scripts that hold a task, and have been found not to be the application's. */
const foreignScripts = new WeakSet<Script>();

export function packageOf(file: string): string | undefined {
  const folders = file.split(/[\\/]/);
  const at = folders.lastIndexOf('node_modules') + 1;
  if (at === 0) return undefined;
  return folders[at]?.startsWith('@') ? `${folders[at]}/${folders[at + 1]}` : folders[at];
}

export function isApplicationFile(file: string): boolean {
  const name = packageOf(file);
  return file !== '' && !file.startsWith('node:') && (name === undefined || ownPackages.has(name));
}

/**
 * Counts the package of a task as the application, where the task's file uses this library or the entry script is in
 * the same package. A command-line tool is installed under node_modules like any other package.
 */
export function adoptPackageOfTask({ location }: Internals): void {
  const script = location && scriptWithId(location.scriptId);
  if (!script?.packageName || ownPackages.has(script.packageName) || foreignScripts.has(script)) return;
  const usesLibrary = existsSync(script.file) && readFileSync(script.file, 'utf8').includes('rxjs-parallel');
  if (!usesLibrary && script.packageName !== packageOf(applicationBase())) return void foreignScripts.add(script);
  ownPackages.add(script.packageName);
  listScripts();
}

export function scriptWithId(id: string): Script | undefined {
  if (!scripts.has(id)) listScripts();
  return scripts.get(id);
}

/** Those that had been compiled when `scriptWithId` last met a new one. */
export function knownScripts(): Script[] {
  return [...scripts.values()];
}

export function syntaxOfScript(script: Script): FileSyntax | undefined {
  if (!syntaxes.has(script)) syntaxes.set(script, script.text === undefined ? undefined : syntaxOfFile(script.text));
  return syntaxes.get(script);
}

/** The debugger reports every script as it is switched on. It is switched off at once, since it slows the program. */
function listScripts(): void {
  const session = inspectorSession()!;
  const reported: Debugger.ScriptParsedEventDataType[] = [];
  const collect = ({ params }: InspectorNotification<Debugger.ScriptParsedEventDataType>): number =>
    reported.push(params);
  session.on('Debugger.scriptParsed', collect);
  try {
    post(session, 'Debugger.enable');
    for (const report of reported.sort((first, second) => Number(first.scriptId) - Number(second.scriptId))) {
      const { scriptId } = report;
      const script = scripts.get(scriptId) ?? scriptOf(report);
      scripts.set(scriptId, script);
      if (script.text !== undefined || !isApplicationFile(script.file)) continue;
      script.text = post<{ scriptSource: string }>(session, 'Debugger.getScriptSource', { scriptId }).scriptSource;
    }
  } finally {
    session.off('Debugger.scriptParsed', collect);
    post(session, 'Debugger.disable');
  }
}

function scriptOf(report: Debugger.ScriptParsedEventDataType): Script {
  const file = pathOf(report.url);
  const packageName = packageOf(file);
  return {
    url: report.url,
    file,
    isModule: report.isModule === true,
    packageName,
    realm: report.executionContextId,
    start: [report.startLine, report.startColumn],
    sourceMapUrl: report.sourceMapURL || undefined,
  };
}

/** The path of a `file:` URL. Any other name stays as it is. */
export function pathOf(url: string): string {
  try {
    return url.startsWith('file:') ? fileURLToPath(url) : url;
  } catch {
    return url;
  }
}
