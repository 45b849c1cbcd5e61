import type { AnyNode, ImportExpression } from 'acorn';
import type { Variable } from 'eslint-scope';
import { identifierOf, isFunction, keyOf } from '../../closure/syntax/tree.js';
import { BuildError } from '../analysis/build-error.js';
import { isDropped } from '../analysis/changes.js';
import { differsInSilence } from '../analysis/globals.js';
import { DATA_REMEDY, type Needs } from '../analysis/needs.js';
import { initialOf, type Place, type SourceFile } from '../analysis/source-file.js';
import type { ModuleGraph } from './module-graph.js';
import type { Reach } from './reach.js';

// These are the ways in which a worker's value may differ from the page's with no statement to show a change, and with
// nothing that the two threads could compare.

const READS_STORE = /^get(State|Snapshot|Value)$/;
const MAKES_STATE = /(ref|reactive|signal|observable|writable|proxy)$/i;

/** Throws a `BuildError` if a task leads to one. */
export function checkNothingHidden(needs: Needs, reach: Reach, graph: ModuleGraph): void {
  for (const place of reach.code) checkReads(place, needs);
  const compared = [...needs.kept].map((variable) => graph.originOf({ file: needs.file, variable }).variable);
  for (const target of reach.targets) {
    if (typeof target === 'string') checkNotExtendedLater(target, reach, graph);
    else if (!compared.includes(target)) checkNotHandedOut(target, reach, graph);
  }
}

function checkReads({ file, node: code }: Place, needs: Needs): void {
  for (const reference of file.freeIn(code)) {
    const node = identifierOf(reference);
    const { resolved } = reference;
    // What the task's own file has of the page is sent as data.
    const isWorkersOwn = file !== needs.file || (resolved && needs.kept.has(resolved));
    if (!isWorkersOwn) continue;
    if (resolved && isStoreRead(node, file))
      throw new BuildError(
        { file, node },
        `A task reads the store "${resolved.name}", and a worker has only its first state. ${DATA_REMEDY}`,
      );
    if (!resolved && differsInSilence(reference.identifier as never, file.tree))
      throw new BuildError(
        { file, node },
        `A task comes to this "${file.textOf(node)}", which is not the page's in a worker. ` +
          'Read the value in the function around the task, and pass it in.',
      );
  }
}

function isStoreRead(store: AnyNode, { tree }: SourceFile): boolean {
  const member = tree.parentOf(store)!;
  const call = tree.parentOf(member)!;
  const isCalled = call.type === 'CallExpression' && call.callee === member && call.arguments.length === 0;
  return isCalled && member.type === 'MemberExpression' && READS_STORE.test(keyOf(member) ?? '');
}

/** Whoever calls a hook or a getter that returns the variable can change its value. */
function checkNotHandedOut(variable: Variable, reach: Reach, graph: ModuleGraph): void {
  const file = graph.fileOf(variable);
  if (!isState(initialOf(variable), file)) return;
  const isCalledByPage = (use: AnyNode): boolean =>
    file.variables
      .filter((each) => file.declarationsOf(each).includes(file.statementAround(use)!))
      .some((giver) => graph.usesOfTarget(giver).some((place) => !reach.includes(place)));
  const node = file.usesOf(variable).find((use) => isReturned(use, file) && isCalledByPage(use));
  if (node)
    throw new BuildError(
      { file, node },
      `This gives the page "${variable.name}", which a task uses, and no change of it would reach a worker. ` +
        'Pass its value to the task from the function around that. If it never changes, make it with Object.freeze.',
    );
}

function isState(initial: AnyNode | undefined, file: SourceFile): boolean {
  if (initial?.type === 'CallExpression') return MAKES_STATE.test(file.textOf(initial.callee));
  if (initial?.type === 'NewExpression') return !/^(Intl\.|RegExp$)/.test(file.textOf(initial.callee));
  return initial?.type === 'ObjectExpression' || initial?.type === 'ArrayExpression';
}

/** True for a function's result, and for a member of a literal that is one. */
function isReturned(node: AnyNode, file: SourceFile): boolean {
  const parent = file.tree.parentOf(node)!;
  if (/^(Property|ObjectExpression|ArrayExpression)$/.test(parent.type)) return isReturned(parent, file);
  return parent.type === 'ReturnStatement' || parent.type === 'ArrowFunctionExpression';
}

/** A part of a package that is loaded for its effect, as a locale is, changes the package. */
function checkNotExtendedLater(name: string, reach: Reach, graph: ModuleGraph): void {
  for (const file of graph.sourceFiles) {
    const isOfPackage = ({ source }: ImportExpression): boolean => file.textOf(source).startsWith(`${name}/`, 1);
    const node = file.tree.nodes.find(
      (node) =>
        node.type === 'ImportExpression' &&
        isOfPackage(node) &&
        isForEffect(node, file) &&
        !reach.includes({ file, node }),
    );
    if (node)
      throw new BuildError(
        { file, node },
        `This changes ${name}, which a task uses, and no worker would load it. ` +
          "Import it at the top of the task's file instead.",
      );
  }
}

function isForEffect(loading: AnyNode, file: SourceFile): boolean {
  const member = file.tree.parentOf(loading)!;
  const call = file.tree.parentOf(member)!;
  const isThen = member.type === 'MemberExpression' && keyOf(member) === 'then' && call.type === 'CallExpression';
  const [callback] = isThen ? call.arguments : [];
  return callback && isFunction(callback) ? !('params' in callback && callback.params[0]) : isDropped(loading, file);
}
