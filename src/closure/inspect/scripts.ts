import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { applicationBase } from '../../platform/application.js';
import { enableDebugger, reportScriptsTo, type ScriptReport } from './debugger.js';
import { post } from './session.js';

/** A piece of code that the engine has compiled. */
export interface Script {
  readonly id: string;
  readonly url: string;
  /** Its path, or else its `url`. */
  readonly file: string;
  readonly isModule: boolean;
  /** The package that it is installed with. */
  readonly packageName?: string;
  /** The line and the column at which its text counts as starting. */
  readonly start: readonly [line: number, column: number];
  readonly sourceMapUrl?: string;
  /** Of its text. */
  readonly length: number;
}

/** By the engine's id. Code from `eval` and `new Function` has no URL, and is left out. */
const scripts = new Map<string, Script>();
const texts = new WeakMap<Script, string>();
/** The engine numbers scripts in order, so one that is older than this, and not listed, has no URL. */
let newestId = -1;
/** Packages that count as the application, because a task is written in them. */
const ownPackages = new Set<string>();
const examinedScripts = new WeakSet<Script>();

export function packageOf(file: string): string | undefined {
  const folders = file.split(/[\\/]/);
  const at = folders.lastIndexOf('node_modules') + 1;
  if (at === 0) return undefined;
  return folders[at]?.startsWith('@') ? `${folders[at]}/${folders[at + 1]}` : folders[at];
}

export function isApplicationFile(file: string): boolean {
  return isOfApplication({ file, packageName: packageOf(file) });
}

export function isOfApplication({ file, packageName }: Pick<Script, 'file' | 'packageName'>): boolean {
  return packageName === undefined ? !file.startsWith('node:') : ownPackages.has(packageName);
}

/**
 * Counts the package of a task as the application, where the task's file uses this library or the entry script is in
 * the same package. A command-line tool is installed under node_modules like any other package.
 */
export function adoptPackageOfTask(script: Script | undefined): void {
  if (!script?.packageName || examinedScripts.has(script)) return;
  examinedScripts.add(script);
  const usesLibrary = existsSync(script.file) && readFileSync(script.file, 'utf8').includes('rxjs-parallel');
  if (usesLibrary || script.packageName === packageOf(applicationBase())) ownPackages.add(script.packageName);
}

export function scriptWithId(id: string): Script | undefined {
  if (Number(id) > newestId) useDebugger();
  return scripts.get(id);
}

/** All that have been compiled, from the oldest to the newest. */
export function allScripts(): Script[] {
  useDebugger();
  return [...scripts.values()].sort((first, second) => Number(first.id) - Number(second.id));
}

/** As compiled. It is empty for a script that the engine has collected. */
export function textOfScript(script: Script): string {
  if (!texts.has(script)) {
    useDebugger();
    try {
      texts.set(
        script,
        post<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId: script.id }).scriptSource,
      );
    } catch {
      return '';
    }
  }
  return texts.get(script)!;
}

/** The path of a `file:` URL. Any other name stays as it is. */
export function pathOf(url: string): string {
  try {
    return url.startsWith('file:') ? fileURLToPath(url) : url;
  } catch {
    return url;
  }
}

function useDebugger(): void {
  reportScriptsTo(addScript);
  enableDebugger();
}

function addScript(report: ScriptReport): void {
  const { scriptId: id, url, isModule, startLine, startColumn, sourceMapURL, length = 0 } = report;
  newestId = Math.max(newestId, Number(id));
  if (url === '' || scripts.has(id)) return;
  const file = pathOf(url);
  scripts.set(id, {
    id,
    url,
    file,
    isModule: isModule === true,
    packageName: packageOf(file),
    start: [startLine, startColumn],
    sourceMapUrl: sourceMapURL || undefined,
    length,
  });
}
