import type { Plugin, ResolveModulePreloadDependenciesFn } from 'vite';
import { LIBRARY } from './analysis/task-sites.js';
import { POOL_AND_ENGINE } from './library-files.js';

/**
 * Keeps Vite from preloading what the pool's file imports. All of that is loaded already, and preloading needs a page,
 * which a task that runs a parallel stream of its own lacks.
 */
export function withoutPoolPreloading(): Plugin {
  let poolFile: string | undefined;
  return {
    name: `${LIBRARY}:preload`,

    config({ build: { modulePreload } = {} }) {
      if (modulePreload === false) return undefined;
      const own = modulePreload === true ? undefined : modulePreload?.resolveDependencies;
      const resolveDependencies: ResolveModulePreloadDependenciesFn = (file, imports, host) =>
        file === poolFile ? [] : (own?.(file, imports, host) ?? imports);
      return { build: { modulePreload: { resolveDependencies } } };
    },

    generateBundle(_, bundle) {
      const files = Object.values(bundle);
      poolFile = files.find((file) => file.type === 'chunk' && file.moduleIds.includes(POOL_AND_ENGINE))?.fileName;
    },
  };
}
