import type { Effect } from '../../syntax/file-syntax.js';
import { applicationScripts, resolveFile } from './application-files.js';
import { isReference, type Libraries } from './libraries.js';
import { loadedModules } from './loaded-modules.js';
import { describePlace, type Extent } from './origin.js';
import { packageOf, syntaxOfScript, type Script } from './scripts.js';

/** A place where the application configures a package. */
export interface Configuration {
  readonly file: string;
  /** For the message. */
  readonly place: string;
  /** True if loading the file repeats it. */
  readonly runsOnLoad: boolean;
}

/** By script: the effects on each package that has been asked about. */
const effectsByPackage = new WeakMap<Script, Map<string, Effect[]>>();
const reexportedPackages = new WeakMap<Effect, string | undefined>();

/**
 * Where the application configures a package, outside the functions that are `sent`. In the files of those functions,
 * any call whose result is dropped counts. In other files, only what evidently configures does.
 */
export function findConfigurations(name: string, sent: readonly Extent[], libraries: Libraries): Configuration[] {
  const sentScripts = new Set(sent.map(({ script }) => script));
  const scripts = new Set([...sentScripts, ...applicationScripts(sent[0]?.script.realm).values()]);
  return [...scripts].flatMap((script) => {
    const isSent = ({ offset }: Effect): boolean =>
      sent.some((extent) => extent.script.file === script.file && extent.start <= offset && offset < extent.end);
    const effects = sentScripts.has(script)
      ? (syntaxOfScript(script)?.effects ?? []).filter((effect) => packageAffected(effect, script, libraries) === name)
      : evidentEffects(script, name);
    return effects
      .filter((effect) => !isSent(effect))
      .map(({ offset, runsOnLoad }) => ({ file: script.file, place: describePlace(script, offset), runsOnLoad }));
  });
}

function evidentEffects(script: Script, name: string): Effect[] {
  const known = effectsByPackage.get(script) ?? new Map<string, Effect[]>();
  effectsByPackage.set(script, known);
  if (!known.has(name)) {
    // Most files never name the package, and need not be parsed.
    const effects = script.text!.includes(name) ? (syntaxOfScript(script)?.effects ?? []) : [];
    known.set(
      name,
      effects.filter(({ isEvident, specifier }) => isEvident && packageNamedBy(specifier) === name),
    );
  }
  return known.get(name)!;
}

function packageNamedBy(specifier: string): string | undefined {
  const isPath = /^(\.|\/|file:)/.test(specifier);
  return packageOf(isPath ? specifier : `node_modules/${specifier}`);
}

function packageAffected(effect: Effect, script: Script, libraries: Libraries): string | undefined {
  const file = resolveFile(effect.specifier, script.file);
  if (file === undefined) return packageNamedBy(effect.specifier);
  if (!reexportedPackages.has(effect)) reexportedPackages.set(effect, packageExportedBy(file, effect.path, libraries));
  return reexportedPackages.get(effect);
}

/** The package that `path` leads into, where a file of the application's exports that package again. */
function packageExportedBy(file: string, path: readonly string[], libraries: Libraries): string | undefined {
  let value = loadedModules()
    .find((module) => module.file === file)
    ?.readExports();
  for (const key of path) {
    if (!isReference(value)) return undefined;
    // The default export of a CommonJS file is its exports.
    value = key === 'default' && !(key in value) ? value : Reflect.get(value, key);
    const library = isReference(value) ? libraries.find(value) : undefined;
    if (library) return packageOf(library.module);
  }
  return undefined;
}
