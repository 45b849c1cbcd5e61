import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Plugin, ResolvedConfig, Rolldown } from 'vite';
import { LIBRARY } from './analysis/task-sites.js';
import { Application, liftTasks } from './application/application.js';
import { isOfApplication } from './application/module-graph.js';
import {
  isOfLibrary,
  PAGE_ENTRIES,
  PARSERS,
  POOL_AND_ENGINE,
  POOL_STARTER,
  withPoolImport,
  withWorkerUrl,
  WORKER_ENTRY,
  WORKER_RUNTIME,
  WORKER_STARTER,
} from './library-files.js';
import { quoted, WORKER_MODULE, workerModulePath, type Naming } from './print/naming.js';

type Context = Rolldown.PluginContext;

const NOT_CODE = /\.(css|s[ac]ss|less|styl|json|html)($|\?(?!html-proxy))/;
/** Vite would wrap an `import()` in code that needs a page, so in a build this stands for it until the end. */
const IMPORT = '$rxjsParallelImport';

const withoutQuery = (id: string): string => id.split('?')[0];

/** The plugin for a browser's build, and one before Vite's own that gives the page its build of the library. */
export function vitePlugins(): Plugin[] {
  const application = new Application();
  /** By the start of its modules' names: each file that has tasks. */
  const taskFiles = new Map<string, { id: string; map?: Rolldown.SourceMapInput }>();
  let config: ResolvedConfig;
  let loadingAll: Promise<void> | undefined;

  const isGenerated = (path: string): boolean =>
    path === WORKER_ENTRY || taskFiles.has(WORKER_MODULE.exec(path)?.[1] ?? '');

  /** An expression for the URL of a module that is loaded later. In a build, that makes it the entry of a chunk. */
  function urlOf(id: string, context: Context): string {
    if (config.command === 'build') {
      const name = posix.parse(id).name;
      const reference = context.emitFile({ type: 'chunk', id, name, preserveSignature: 'strict' });
      return `import.meta.ROLLUP_FILE_URL_${reference}`;
    }
    const path = id.startsWith(`${config.root}/`) ? id.slice(config.root.length) : posix.join('/@fs', id);
    return `new URL(${quoted(encodeURI(posix.join(config.base, path)))}, location.href).href`;
  }

  function namingOf(id: string, context: Context): Naming {
    const stem = stemOf(id);
    return {
      key: posix.relative(config.root, stem),
      addressOf: (name) => urlOf(workerModulePath(stem, name), context),
      specifierOf: (name) => `./${workerModulePath(posix.basename(stem), name)}`,
    };
  }

  async function loadWorkerModule(stem: string, name: string, context: Context): Promise<Rolldown.LoadResult> {
    const { id, map } = taskFiles.get(stem)!;
    // A development server has compiled all that the page has loaded.
    if (config.command === 'build') await (loadingAll ??= loadAll(context, isGenerated));
    const resolve = async (specifier: string, importer: string): Promise<string | undefined> =>
      (await context.resolve(specifier, importer))?.id;
    const code = await application.workerModule(id, name, namingOf(id, context), resolve);
    return code === undefined ? undefined : { code, map, moduleSideEffects: true };
  }

  const forBrowsers: Partial<Plugin> = {
    // Vitest runs a page's code in Node, and a library's tasks are for its user's build to deal with.
    apply: ({ build }) => !process.env.VITEST && !build?.lib,
    applyToEnvironment: (environment) => environment.config.consumer === 'client',
  };

  const resolving: Plugin = {
    ...forBrowsers,
    name: `${LIBRARY}:resolve`,
    enforce: 'pre',
    config: () => ({ optimizeDeps: { exclude: [LIBRARY] } }),
    configResolved: (resolved) => void (config = resolved),
    buildStart: () => void (loadingAll = undefined),

    resolveId(source, importer) {
      const entry = PAGE_ENTRIES.get(source);
      if (entry) return { id: entry, moduleSideEffects: false };
      const path = withoutQuery(source).replace(/^\/@fs(\/(?=\w:))?/, '');
      const beside = posix.join(posix.dirname(importer ?? ''), path);
      return [path, posix.join(config.root, path), beside].find(isGenerated);
    },

    load(id) {
      if (id === WORKER_ENTRY) return workerEntry(config.command === 'build', (file) => urlOf(file, this));
      const [, stem, name] = WORKER_MODULE.exec(id) ?? [];
      return taskFiles.has(stem) ? loadWorkerModule(stem, name, this) : undefined;
    },
  };

  const lifting: Plugin = {
    ...forBrowsers,
    name: LIBRARY,
    enforce: 'post',

    transform(code, id) {
      if (withoutQuery(id) === WORKER_STARTER)
        return { code: withWorkerUrl(code, urlOf(WORKER_ENTRY, this)), map: null };
      // As a chunk of its own, it imports nothing from the page's entry. That would run twice if its URL had a query.
      if (id === POOL_STARTER && config.command === 'build')
        return { code: withPoolImport(code, `${IMPORT}(${urlOf(POOL_AND_ENGINE, this)})`), map: null };
      if (!isOfApplication(id) || isOfLibrary(id) || isGenerated(id) || NOT_CODE.test(id)) return undefined;
      application.setSource(id, code);
      const lifted = liftTasks(id, code, namingOf(id, this));
      if (lifted) taskFiles.set(stemOf(id), { id, map: this.getCombinedSourcemap() });
      else taskFiles.delete(stemOf(id));
      return lifted && { code: lifted.code, map: null };
    },

    renderChunk: (code) =>
      code.includes(IMPORT)
        ? { code: code.replaceAll(IMPORT, 'import'.padStart(IMPORT.length)), map: null }
        : undefined,

    watchChange(path, { event }) {
      for (const id of application.ids)
        if (event === 'delete' && withoutQuery(id) === path) application.setSource(id, undefined);
    },

    /** Any file may bear on the workers' modules. Nothing imports those, so an edit of a task reloads the page. */
    hotUpdate({ file, modules }) {
      const { moduleGraph } = this.environment;
      const generated = [...moduleGraph.idToModuleMap].filter(([id]) => WORKER_MODULE.test(id));
      for (const [, module] of generated) moduleGraph.invalidateModule(module);
      const own = generated.filter(([id]) => id.startsWith(`${file}.`));
      return [...modules, ...own.map(([, module]) => module)];
    },
  };
  return [resolving, lifting];
}

function workerEntry(isBuild: boolean, urlOf: (file: string) => string): string {
  // For anything but a template, the development server would start its client in each worker.
  const load = isBuild ? `${IMPORT}(url)` : 'import(/* @vite-ignore */ `${url}`)';
  const definitions = isBuild ? '' : "import '/@vite/env';";
  const parsers = PARSERS.map(([source, file]) => `${source}: () => load(${urlOf(file)})`);
  return `${definitions} import { serveLifted } from ${quoted(WORKER_RUNTIME)};
const load = (url) => ${load};
serveLifted(load, load, { ${parsers} });`;
}

/** Several modules may come from one file, as from a component with its template. */
function stemOf(id: string): string {
  const path = withoutQuery(id);
  return path === id ? id : `${path}.${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
}

/** Resolves once every module of the application has been compiled. */
async function loadAll(context: Context, isGenerated: (id: string) => boolean): Promise<void> {
  const ids = new Set(context.getModuleIds());
  for (const id of ids) {
    if (!isOfApplication(id) || isOfLibrary(id) || isGenerated(id) || !posix.isAbsolute(id.replace(/^\w:/, '')))
      continue;
    const { importedIds, dynamicallyImportedIds } = await context.load({ id, resolveDependencies: true });
    for (const other of [...importedIds, ...dynamicallyImportedIds, ...context.getModuleIds()]) ids.add(other);
  }
}
