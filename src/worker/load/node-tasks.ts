import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TaskSource } from '../../core/jobs/task-source.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import { standIn } from './inline/helpers.js';
import { importerAt } from './modules/importer.js';
import { compileInline, type InlineHost } from './inline/inline-task.js';
import { loadModuleTask } from './modules/node-modules.js';

/** Makes a task callable in a Node worker. `base` is what `applicationBase` gave on the calling thread. */
export function loadTask(
  task: TaskSource,
  base: string,
  onCapture: (name: string) => void,
): TaskFunction | Promise<TaskFunction> {
  return 'source' in task
    ? compileInline(task.source, hostAt(base), onCapture)
    : loadModuleTask(task.url, task.name, base);
}

/** Finds packages from `base`, and failing that from the working folder. */
function hostAt(base: string): InlineHost {
  const inWorkingFolder = join(process.cwd(), '[task]');
  const isMissing = (error: unknown): boolean =>
    /MODULE_NOT_FOUND$/.test(String((error as { code?: unknown } | null)?.code));
  const require = remembered((specifier: string) => {
    try {
      return createRequire(base)(specifier);
    } catch (error) {
      if (!isMissing(error)) throw error;
      return createRequire(inWorkingFolder)(specifier);
    }
  });
  const load = remembered((specifier: string, options?: ImportCallOptions) =>
    importerAt(base)(specifier, options).catch((error) => {
      if (!isMissing(error)) throw error;
      return importerAt(inWorkingFolder)(specifier, options);
    }),
  );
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
