import { relative } from 'node:path';
import { promisify } from 'node:util';
import type { Compilation, Compiler, LoaderContext, Module, NormalModule } from 'webpack';
import { LIBRARY } from './analysis/task-sites.js';
import { Application, liftTasks } from './application/application.js';
import { isOfApplication } from './application/module-graph.js';
import {
  isOfLibrary,
  PAGE_ENTRIES,
  PARSERS,
  WEBPACK_LOADER,
  withWorkerUrl,
  WORKER_ENTRY,
  WORKER_RUNTIME,
  WORKER_STARTER,
} from './library-files.js';
import { quoted, WORKER_MODULE, workerModulePath, type Naming } from './print/naming.js';
import type { WithPlugin } from './webpack-loader.js';

/** What is kept with a module that has tasks, so that a build from webpack's cache has it too. */
interface Lifted {
  readonly code: string;
  readonly entries: readonly string[];
}

/** A module for workers is its source file, read by the loader with these options. */
type Loading = LoaderContext<{ id?: string; name?: string }>;

const withSlashes = (path: string): string => path.replaceAll('\\', '/');
const liftedIn = (module: NormalModule): Lifted | undefined => module.buildInfo?.[LIBRARY] as Lifted | undefined;

/** The worker's entry lists the modules of all tasks, so it is built again once the application's have been. */
export class WebpackPlugin {
  private readonly application = new Application();

  apply(compiler: Compiler): void {
    const builds = new WeakMap<Compilation, Build>();
    compiler.hooks.afterEnvironment.tap(LIBRARY, () => {
      if (!isForPage(compiler)) return;
      const { module, resolve } = compiler.options;
      const isLifted = (path: string): boolean =>
        isOfLibrary(path) ? [WORKER_ENTRY, WORKER_STARTER].includes(withSlashes(path)) : isOfApplication(path);
      module.rules.push({
        test: /\.([cm]?[jt]sx?|vue|svelte)$/,
        include: isLifted,
        enforce: 'post',
        loader: WEBPACK_LOADER,
      });
      const { alias } = resolve;
      const entries = [...PAGE_ENTRIES];
      resolve.alias = Array.isArray(alias)
        ? [...entries.map(([name, file]) => ({ name, onlyModule: true, alias: file })), ...alias]
        : { ...Object.fromEntries(entries.map(([name, file]) => [`${name}$`, file])), ...alias };
    });
    compiler.hooks.compilation.tap(LIBRARY, (compilation, { normalModuleFactory }) => {
      normalModuleFactory.hooks.module.tap({ name: LIBRARY, stage: Infinity }, withSideEffects);
      const build = new Build(compilation, this.application);
      builds.set(compilation, build);
      compiler.webpack.NormalModule.getCompilationHooks(compilation).loader.tap(LIBRARY, (context, module) => {
        const lent: WithPlugin = { rxjsParallel: (code) => build.load(code, context as unknown as Loading, module) };
        Object.assign(context, lent);
      });
    });
    compiler.hooks.finishMake.tapPromise(LIBRARY, async (compilation) => builds.get(compilation)?.addWorkerModules());
  }
}

/** A part may be imported only for what it configures, whatever the application's package.json says of its files. */
function withSideEffects(module: Module): Module {
  if (WORKER_MODULE.test((module as NormalModule).matchResource ?? '')) module.factoryMeta = { sideEffectFree: false };
  return module;
}

function isForPage({ options: { externalsPresets } }: Compiler): boolean {
  return Boolean(externalsPresets.web);
}

/** The plugin's part in one compilation. */
class Build {
  /** By id. It is empty until all of them have been built. */
  private readonly modules = new Map<string, NormalModule>();

  constructor(
    private readonly compilation: Compilation,
    private readonly application: Application,
  ) {}

  async load(code: string, loading: Loading, module: NormalModule): Promise<string> {
    const path = withSlashes(loading.resourcePath);
    const { id, name } = loading.getOptions();
    if (path === WORKER_STARTER) return withWorkerUrl(code, `new URL(${quoted(WORKER_ENTRY)}, import.meta.url)`);
    if (path === WORKER_ENTRY || id) loading.cacheable(false);
    if (path === WORKER_ENTRY) return this.workerEntry();
    if (id)
      return (
        (await this.application.workerModule(id, name!, this.namingOf(id), (...asked) => this.resolve(...asked))) ?? ''
      );
    const lifted = liftTasks(module.resource, code, this.namingOf(module.resource));
    if (lifted) module.buildInfo![LIBRARY] = { code, entries: lifted.entries } satisfies Lifted;
    return lifted?.code ?? code;
  }

  async addWorkerModules(): Promise<void> {
    const { compilation, application, modules } = this;
    const all = [...compilation.modules].filter((module): module is NormalModule => 'resource' in module);
    const entry = all.find(({ resource }) => withSlashes(resource) === WORKER_ENTRY);
    if (!entry) return;
    for (const module of all) {
      const { resource, type } = module;
      if (type.startsWith('javascript/') && isOfApplication(resource) && !isOfLibrary(resource))
        modules.set(resource, module);
    }
    for (const id of new Set([...application.ids, ...modules.keys()])) {
      const module = modules.get(id);
      application.setSource(id, module && (liftedIn(module)?.code ?? module.originalSource()?.source().toString()));
    }
    await promisify(compilation.rebuildModule).call(compilation, entry);
  }

  private workerEntry(): string {
    const loaders = [...this.modules].flatMap(([id, module]) =>
      (liftedIn(module)?.entries ?? []).map((name) => {
        const { key, addressOf, specifierOf } = this.namingOf(id);
        const chunkName = quoted(`${key.replace(/^.*\/|[^\w.-]/g, '')}.parallel-${name}`);
        return `[${addressOf(name)}]: () => import(/* webpackChunkName: ${chunkName} */ ${quoted(specifierOf(name))})`;
      }),
    );
    const parsers = PARSERS.map(([source, file]) => `${source}: () => import(${quoted(file)})`);
    return `import { serveLifted } from ${quoted(WORKER_RUNTIME)};
const loaders = { ${loaders.join(',\n')} };
serveLifted((address) => loaders[address](), (url) => import(/* webpackIgnore: true */ url), { ${parsers} });`;
  }

  private namingOf(id: string): Naming {
    const [path] = id.split('?');
    const key = withSlashes(relative(this.compilation.compiler.context, id));
    const options = (name: string): string => `id=${encodeURIComponent(id).replaceAll('!', '%21')}&name=${name}`;
    return {
      key,
      addressOf: (name) => quoted(`${key} (${name})`),
      // The name before `!=!` is the one in stacks. Its ending keeps the application's loaders from running again.
      specifierOf: (name) =>
        `${workerModulePath(path, name)}.webpack[javascript/auto]!=!${WEBPACK_LOADER}?${options(name)}!${path}`,
    };
  }

  private resolve(specifier: string, importer: string): string | undefined {
    const connections = this.compilation.moduleGraph.getOutgoingConnections(this.modules.get(importer)!);
    const found = [...connections].find(
      ({ dependency }) => (dependency as { request?: string } | null)?.request === specifier,
    );
    return (found?.resolvedModule as NormalModule | undefined)?.resource;
  }
}
