import { SourceFile } from '../analysis/source-file.js';
import { taskFileOf } from '../analysis/task-file.js';
import { LIBRARY } from '../analysis/task-sites.js';
import type { Naming } from '../print/naming.js';
import { pageCodeOf } from '../print/page-code.js';
import { ModuleGraph } from './module-graph.js';
import { workerModulesOf } from './worker-modules.js';

// A file's tasks are lifted in two steps. Its code for the page follows from the file alone.
// Its modules for the workers are made once all the application's files are known, since any may configure an import.

/** Gives the bundler's id of what `specifier` means in the module `importer`. */
export type Resolve = (specifier: string, importer: string) => Promise<string | undefined> | string | undefined;

/** The first step. Undefined for a file with no task to lift. Throws a `BuildError`. */
export function liftTasks(id: string, code: string, naming: Naming): { code: string; entries: string[] } | undefined {
  const file = code.includes(LIBRARY) ? SourceFile.parse(id, code) : undefined;
  const taskFile = file && taskFileOf(file);
  if (!taskFile) return undefined;
  const entries = [...taskFile.tasks, ...taskFile.classes.values()].map(({ name }) => name);
  return { code: pageCodeOf(taskFile, naming), entries };
}

/** The second step, with all that it has parsed and generated so far. */
export class Application {
  /** By id. A file is parsed only if the application has tasks. */
  private readonly sources = new Map<string, { code: string; parsed?: [SourceFile | undefined] }>();
  private generated?: { graph: Promise<ModuleGraph>; modules: Map<string, Map<string, string>> };

  /** `code` is as the bundler has compiled it, before its tasks are lifted. With none, the file is forgotten. */
  setSource(id: string, code: string | undefined): void {
    if (this.sources.get(id)?.code === code) return;
    if (code === undefined) this.sources.delete(id);
    else this.sources.set(id, { code });
    this.generated = undefined;
  }

  get ids(): string[] {
    return [...this.sources.keys()];
  }

  /** The code of one of a file's modules for workers. Throws a `BuildError`. */
  async workerModule(id: string, name: string, naming: Naming, resolve: Resolve): Promise<string | undefined> {
    const { graph: making, modules } = (this.generated ??= { graph: this.makeGraph(resolve), modules: new Map() });
    const graph = await making;
    const file = graph.sourceFiles.find((each) => each.id === id);
    if (file && !modules.has(id)) modules.set(id, workerModulesOf(file, graph, naming));
    return modules.get(id)?.get(name);
  }

  private async makeGraph(resolve: Resolve): Promise<ModuleGraph> {
    const files = [...this.sources].flatMap(
      ([id, source]) => (source.parsed ??= [SourceFile.parse(id, source.code)])[0] ?? [],
    );
    const modules = files.map(async (file) => {
      const ids = await Promise.all(file.specifiers.map((specifier) => resolve(specifier, file.id)));
      return { file, resolved: new Map(file.specifiers.map((specifier, place) => [specifier, ids[place]])) };
    });
    return new ModuleGraph(await Promise.all(modules));
  }
}
