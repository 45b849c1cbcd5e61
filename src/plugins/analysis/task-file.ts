import type { AnyNode } from 'acorn';
import type { Variable } from 'eslint-scope';
import { keyOf } from '../../closure/syntax/tree.js';
import { isClass, isLocalCode, Needs } from './needs.js';
import { initialOf, NAMESPACE, type SourceFile } from './source-file.js';
import { findTaskSites, isPerWorkerCall } from './task-sites.js';
import { TopLevel } from './top-level.js';

/** The packages whose classes and settings stay on the page. */
export const OF_THE_PAGE = /^rxjs(-parallel)?(\/|$)/;

/** A task or a class, which a worker loads as a module. */
export interface Entry {
  /** It is unique in its file. */
  readonly name: string;
  readonly needs: Needs;
  /** The variables that the page and a worker both have, and list in this order. */
  readonly twins: { readonly kept: Variable[]; readonly remade: Variable[] };
}

/** What of one file goes to the workers. */
export interface TaskFile {
  readonly topLevel: TopLevel;
  readonly tasks: readonly Entry[];
  /** Those that the file names, by their variables. An item or a variable may hold an instance. */
  readonly classes: ReadonlyMap<Variable, Entry>;
}

/** Undefined for a file with no task to lift. Throws a `BuildError` for what it finds wrong in the file itself. */
export function taskFileOf(file: SourceFile): TaskFile | undefined {
  const found = findTaskSites(file);
  if (found.length === 0) return undefined;
  const topLevel = new TopLevel(file);
  const sites = found.filter((site) => !isKeptFactory(site, topLevel) && !isPassedIn(site, topLevel));
  const tasks = sites.map((site, place) => entryOf(`task${place}`, new Needs(topLevel, site)));
  for (const { needs } of tasks) needs.checkChanges(found);
  const classes = file.variables
    .filter((variable) => mayBeClass(variable, file))
    .flatMap((variable, place) => {
      const needs = new Needs(topLevel);
      needs.addTopLevel(variable);
      const isPlain = needs.kept.has(variable) && needs.fixed.size === 0;
      return isPlain
        ? [[variable, { name: `class${place}`, needs, twins: { kept: [variable], remade: [] } }] as [Variable, Entry]]
        : [];
    });
  return tasks.length > 0 ? { topLevel, tasks, classes: new Map(classes) } : undefined;
}

function entryOf(name: string, needs: Needs): Entry {
  const { file } = needs;
  // Naming a whole namespace would keep all of its exports in the bundle.
  const kept = [...needs.kept].filter((variable) => file.importOf(variable)?.name !== NAMESPACE);
  const isTopLevel = (variable: Variable): boolean => file.isTopLevel(variable);
  const localClasses = [...needs.remade].filter((variable) => !isTopLevel(variable) && isClass(initialOf(variable)));
  return { name, needs, twins: { kept, remade: [...localClasses, ...[...needs.remade].filter(isTopLevel)] } };
}

/** True for the factory of a top-level `perWorker`, which comes along with its declaration. */
function isKeptFactory(site: AnyNode, topLevel: TopLevel): boolean {
  const { file } = topLevel;
  const call = file.tree.parentOf(site);
  const variable = file.variables.find((each) => initialOf(each) === call);
  return isPerWorkerCall(call, file) && variable !== undefined && topLevel.factsOf(variable).way === 'kept';
}

/** True for a function that the code around the site is given. Only its text is to be had, once the page runs. */
function isPassedIn(site: AnyNode, topLevel: TopLevel): boolean {
  const { file } = topLevel;
  let root = site;
  while (root.type === 'MemberExpression') root = root.object;
  if (root.type === 'ThisExpression') {
    const member = file.tree.parentOf(root)!;
    const key = member.type === 'MemberExpression' ? keyOf(member) : undefined;
    return !new Needs(topLevel, site).outerThis!.methods.has(key!);
  }
  const variable = root.type === 'Identifier' ? file.variableAt(root) : undefined;
  if (!variable) return false;
  return file.isTopLevel(variable)
    ? /^(data|fixed)$/.test(topLevel.factsOf(variable).way)
    : !isLocalCode(variable, file);
}

function mayBeClass(variable: Variable, file: SourceFile): boolean {
  const imported = file.importOf(variable);
  if (!imported) return variable.name !== 'default' && isClass(initialOf(variable));
  const isUsedAsClass = (node: AnyNode): boolean => {
    const parent = file.tree.parentOf(node)!;
    if (parent.type === 'BinaryExpression') return parent.operator === 'instanceof' && parent.right === node;
    return parent.type === 'NewExpression' && parent.callee === node;
  };
  return !OF_THE_PAGE.test(imported.specifier) && file.usesOf(variable).some(isUsedAsClass);
}
