import type { AnyNode } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { enclosing, identifierOf, isFunction, keyOf, type Tree } from '../../closure/syntax/tree.js';
import { contains, initialOf, variableOf, type Place, type SourceFile } from './source-file.js';
import { oneOf } from './names.js';

// When code runs: while a top-level statement does, or at some later time that the text does not tell.

/** The built-in methods that call their callback before they return. */
export const CALLS_BACK_AT_ONCE = oneOf(
  'forEach map flatMap filter reduce reduceRight some every find findIndex findLast findLastIndex',
  'from groupBy replace replaceAll sort toSorted',
);

/** When a piece of code may run. */
export interface Moments {
  /** The top-level statements that run it. */
  readonly statements: Place[];
  /** True if it may also run after the files have loaded. */
  isLater: boolean;
}

/** A variable, with the file that declares it. */
export interface Declared {
  readonly file: SourceFile;
  readonly variable: Variable;
}

/** How far a search sees: one file, or the whole application. */
export interface View {
  usesOf(declared: Declared): Place[];
  /** True if it may have uses that are out of sight. */
  hasOtherUses(declared: Declared): boolean;
  /** The variable behind an import, where that is in sight. Any other is its own. */
  originOf(declared: Declared): Declared;
}

export const ONE_FILE: View = {
  usesOf: ({ file, variable }) => file.usesOf(variable).map((node) => ({ file, node })),
  hasOtherUses: ({ file, variable }) => file.isExported(variable),
  originOf: (declared) => declared,
};

export function momentsOf(start: Place, view: View): Moments {
  const moments: Moments = { statements: [], isLater: false };
  const met = new Set<AnyNode>();
  const places = [start];
  for (const { file, node } of places) {
    const runner = runnerOf(node, file.tree);
    const statement = !runner && file.statementAround(node);
    if (statement) moments.statements.push({ file, node: statement });
    if (!runner || met.has(runner)) continue;
    met.add(runner);
    const variable = variableOfFunction(runner, file);
    const uses = variable ? view.usesOf({ file, variable }) : [];
    const calls = uses.filter((use) => isRunBy(use.node, runner, use.file.tree));
    moments.isLater ||= !variable || calls.length < uses.length || view.hasOtherUses({ file, variable });
    places.push(...calls);
  }
  return moments;
}

/** What happens while `start` is evaluated: the references that are, and the functions that it calls by name. */
export function runOf(start: Place, view: View): { references: [SourceFile, Reference][]; functions: Place[] } {
  const references: [SourceFile, Reference][] = [];
  const functions: Place[] = [];
  const visit = ({ file, node }: Place, runner: AnyNode | undefined): void => {
    for (const reference of file.freeIn(node)) {
      const identifier = identifierOf(reference);
      if (runnerOf(identifier, file.tree) !== runner) continue;
      references.push([file, reference]);
      const variable = variableOf(reference);
      const origin = variable && view.originOf({ file, variable });
      const called = origin && isCallOf(identifier, file.tree) && initialOf(origin.variable);
      if (!called || functions.some((other) => other.node === called)) continue;
      for (const body of bodiesOf(called)) {
        functions.push({ file: origin.file, node: called });
        visit({ file: origin.file, node: body }, body);
      }
    }
  };
  visit(start, runnerOf(start.node, start.file.tree));
  return { references, functions };
}

/** The function or the field of an instance that has to be started for `node` to run. */
export function runnerOf(node: AnyNode, tree: Tree): AnyNode | undefined {
  const defers = (outer: AnyNode): boolean =>
    isFunction(outer) ? !isRunBy(outer, outer, tree) : outer.type === 'PropertyDefinition' && !outer.static;
  return enclosing(node, tree, defers);
}

/** True if the statement waits for a value that a worker could not get again by itself, as it could a module. */
export function awaitsData({ file, node }: Place): boolean {
  return file.tree.nodes.some(
    (each) =>
      each.type === 'AwaitExpression' &&
      contains(node, each) &&
      each.argument.type !== 'ImportExpression' &&
      !runnerOf(each, file.tree),
  );
}

/** What a call or a construction of the function or the class runs. */
function bodiesOf(called: AnyNode): AnyNode[] {
  if (called.type !== 'ClassDeclaration' && called.type !== 'ClassExpression')
    return isFunction(called) ? [called] : [];
  return called.body.body.flatMap((member): AnyNode[] => {
    if (member.type === 'MethodDefinition') return member.kind === 'constructor' ? [member.value] : [];
    return member.type === 'PropertyDefinition' && !member.static ? [member] : [];
  });
}

function variableOfFunction(callable: AnyNode, file: SourceFile): Variable | undefined {
  const parent = file.tree.parentOf(callable)!;
  if (parent.type === 'ExportDefaultDeclaration') return file.exports.get('default') as Variable;
  if (callable.type === 'FunctionDeclaration') return file.declaredBy(callable)[0];
  return parent.type === 'VariableDeclarator' && parent.id.type === 'Identifier'
    ? file.declaredBy(parent)[0]
    : undefined;
}

/** True if this use of a function runs it to its end. */
function isRunBy(node: AnyNode, callable: AnyNode, tree: Tree): boolean {
  const { async, generator } = callable as { async?: boolean; generator?: boolean };
  const call = tree.parentOf(node)!;
  const isAwaited = 'callee' in call && call.callee === node && tree.parentOf(call)!.type === 'AwaitExpression';
  return isCallOf(node, tree) && !generator && (!async || isAwaited);
}

/** True if `node` is called, or is the callback of a method that calls back at once. */
function isCallOf(node: AnyNode, tree: Tree): boolean {
  const call = tree.parentOf(node)!;
  if (!('callee' in call)) return false;
  const { callee } = call;
  return callee === node || (callee.type === 'MemberExpression' && CALLS_BACK_AT_ONCE.test(keyOf(callee) ?? ''));
}
