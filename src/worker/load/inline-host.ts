import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { standIn } from '../../closure/text/helpers.js';
import type { InlineHost } from '../../closure/text/inline-task.js';
import { importerAt } from '../../platform/importer.js';

function isMissing(error: unknown): boolean {
  return /MODULE_NOT_FOUND$/.test(String((error as { code?: unknown } | null)?.code));
}

function requireFrom([file, ...others]: string[], specifier: string): unknown {
  try {
    return createRequire(file)(specifier);
  } catch (error) {
    if (!isMissing(error) || others.length === 0) throw error;
    return requireFrom(others, specifier);
  }
}

function importFrom([file, ...others]: string[], specifier: string, options?: ImportCallOptions): Promise<unknown> {
  return importerAt(file)(specifier, options).catch((error) => {
    if (!isMissing(error) || others.length === 0) throw error;
    return importFrom(others, specifier, options);
  });
}

/** Finds modules from the task's own file where that is known, then from `base`, then from the working folder. */
export function hostAt(base: string, ownFile?: string): InlineHost {
  const files = [ownFile ?? [], base, join(process.cwd(), '[task]')].flat();
  const require = Object.assign(
    remembered((specifier) => requireFrom(files, specifier)),
    { resolve: (specifier: string) => createRequire(files[0]).resolve(specifier) },
  );
  const load = remembered((specifier, options) => importFrom(files, specifier, options));
  const loaders: Record<string, unknown> = {
    __require: require,
    __vite_ssr_dynamic_import__: remembered((id, options) => load(fromViteId(id), options)),
  };
  return {
    require,
    import: (specifier, options) => load(String(specifier), options),
    standIn: (name, source) => (Object.hasOwn(loaders, name) ? loaders[name] : standIn(name, source)),
  };
}

/** A task asks for its modules at every item, and resolving one costs far more than most items do. */
function remembered<R>(find: (specifier: string, options?: ImportCallOptions) => R): typeof find {
  const found = new Map<string, R>();
  return (specifier, options) => {
    if (!found.has(specifier)) {
      const result = find(specifier, options);
      found.set(specifier, result);
      // The next call tries again, since the file may be there by then.
      if (result instanceof Promise) result.catch(() => found.delete(specifier));
    }
    return found.get(specifier) as R;
  };
}

/** Vite resolves a specifier as it compiles, to a path from the project's root or, after `/@fs`, from the disk's. */
function fromViteId(id: string): string {
  if (!id.startsWith('/')) return id;
  const path = id.replace(/^\/@fs(\/(?=\w:))?|\?v=\w+$/g, '');
  const inProject = join(process.cwd(), path);
  return pathToFileURL(existsSync(inProject) ? inProject : path).href;
}
