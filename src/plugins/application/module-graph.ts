import type { AnyNode } from 'acorn';
import type { Variable } from 'eslint-scope';
import { keyOf } from '../../closure/syntax/tree.js';
import { NAMESPACE, type Import, type Place, type SourceFile } from '../analysis/source-file.js';
import type { Declared, View } from '../analysis/timing.js';

/** What an import leads to: a variable of the application's, or the name of a package or of a file that is no code. */
export type Target = Variable | string;

/** One of the application's modules, with the bundler's id for each of its specifiers. */
export interface GraphModule {
  readonly file: SourceFile;
  readonly resolved: ReadonlyMap<string, string | undefined>;
}

const PACKAGE_NAME = /^(@[^/]+\/)?[^/.][^/]*/;
const IN_PACKAGE = /[\\/]node_modules[\\/]/;

export function isOfApplication(id: string): boolean {
  return !id.startsWith('\0') && !IN_PACKAGE.test(id);
}

/** The application's modules, and what their imports lead to. */
export class ModuleGraph implements View {
  private readonly modules: ReadonlyMap<string, GraphModule>;
  private readonly files = new Map<Variable, SourceFile>();
  private readonly uses = new Map<Target, Place[]>();

  constructor(modules: readonly GraphModule[]) {
    this.modules = new Map(modules.map((module) => [module.file.id, module]));
    for (const { file } of modules) for (const variable of file.variables) this.files.set(variable, file);
    for (const [variable, file] of this.files)
      for (const node of file.usesOf(variable)) this.addUse({ file, node }, variable);
  }

  get sourceFiles(): SourceFile[] {
    return [...this.modules.values()].map(({ file }) => file);
  }

  usesOf({ file, variable }: Declared): Place[] {
    return file.isTopLevel(variable)
      ? this.usesOfTarget(variable)
      : file.usesOf(variable).map((node) => ({ file, node }));
  }

  hasOtherUses(): boolean {
    return false;
  }

  originOf(declared: Declared): Declared {
    const imported = declared.file.importOf(declared.variable);
    const [target] = imported && imported.name !== NAMESPACE ? this.follow(declared.file, imported) : [];
    return typeof target === 'object' ? { file: this.fileOf(target), variable: target } : declared;
  }

  usesOfTarget(target: Target): Place[] {
    return this.uses.get(target) ?? [];
  }

  fileOf(variable: Variable): SourceFile {
    return this.files.get(variable)!;
  }

  /** What one use of a top-level variable may mean. A namespace that is passed on means all of its exports. */
  targetsOf({ file, node }: Place, variable: Variable): Target[] {
    const imported = file.importOf(variable);
    if (!imported) return [variable];
    return this.follow(file, {
      ...imported,
      name: this.memberOfNamespace({ file, node }, imported)?.key ?? imported.name,
    });
  }

  /** The application's file that a specifier means, or else the name that stands for what it means. */
  moduleAt(importer: SourceFile, specifier: string): SourceFile | string {
    const id = this.modules.get(importer.id)!.resolved.get(specifier) ?? specifier;
    const packageName = IN_PACKAGE.test(id) || id === specifier ? PACKAGE_NAME.exec(specifier)?.[0] : undefined;
    return this.modules.get(id)?.file ?? packageName ?? id;
  }

  /** The application's files that are run when these specifiers are imported. */
  filesLoadedBy(importer: SourceFile, specifiers: readonly string[]): Set<SourceFile> {
    const filesAt = (file: SourceFile, list: readonly string[]): SourceFile[] =>
      list.map((specifier) => this.moduleAt(file, specifier)).filter((module) => typeof module !== 'string');
    const loaded = new Set(filesAt(importer, specifiers));
    for (const file of loaded) for (const other of filesAt(file, file.specifiers)) loaded.add(other);
    return loaded;
  }

  private addUse(use: Place, variable: Variable): void {
    const imported = use.file.importOf(variable);
    const node = (imported && this.memberOfNamespace(use, imported)?.node) ?? use.node;
    for (const target of this.targetsOf(use, variable)) {
      if (!this.uses.has(target)) this.uses.set(target, []);
      this.uses.get(target)!.push({ file: use.file, node });
    }
  }

  private memberOfNamespace(
    { file, node }: Place,
    { specifier, name }: Import,
  ): { key: string; node: AnyNode } | undefined {
    const parent = file.tree.parentOf(node)!;
    if (name !== NAMESPACE || parent.type !== 'MemberExpression' || typeof this.moduleAt(file, specifier) === 'string')
      return undefined;
    const key = keyOf(parent);
    return key === undefined ? undefined : { key, node: parent };
  }

  private follow(importer: SourceFile, { specifier, name }: Import, met = new Set<string>()): Target[] {
    const file = this.moduleAt(importer, specifier);
    if (typeof file === 'string') return [file];
    if (met.size === met.add(`${name} ${file.id}`).size) return [];
    const named = name === NAMESPACE ? [...file.exports.values()] : [file.exports.get(name) ?? []].flat();
    const starred = name === NAMESPACE || named.length === 0 ? file.starExports : [];
    return [...named, ...starred.map((other) => ({ specifier: other, name }))].flatMap((exported) => {
      const imported = 'specifier' in exported ? exported : file.importOf(exported);
      return imported ? this.follow(file, imported, met) : (exported as Variable);
    });
  }
}
