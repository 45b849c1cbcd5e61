import type { AnyNode, Identifier, Literal } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { enclosing, identifierOf, isFunction, treeOf, tryParse, type Tree } from './tree.js';

/** What the text of a whole script tells. */
export interface FileSyntax {
  /** By name: the variables that may get another value after their first. */
  readonly reassigned: ReadonlyMap<string, readonly Reassigned[]>;
  /** By local name: the name that an import has in the module which it comes from. */
  readonly imports: ReadonlyMap<string, string>;
  /** By exported name: the local one. */
  readonly exports: ReadonlyMap<string, string>;
}

export interface Reassigned {
  /** The extent of its scope. */
  readonly start: number;
  readonly end: number;
  /** True if that can happen after the function which declares it has returned. */
  readonly byInnerFunction: boolean;
}

export function parseFile(text: string): FileSyntax | undefined {
  const program = tryParse(text, 'module') ?? tryParse(text, 'commonjs');
  if (!program) return undefined;
  const tree = treeOf(program);
  const imports = new Map<string, string>();
  const exports = new Map<string, string>();
  for (const node of tree.nodes) {
    if (node.type === 'ImportSpecifier') imports.set(node.local.name, nameOf(node.imported));
    if (node.type === 'ImportDefaultSpecifier') imports.set(node.local.name, 'default');
    if (node.type === 'ExportSpecifier') exports.set(nameOf(node.exported), nameOf(node.local));
    if (node.type !== 'ExportNamedDeclaration' || !node.declaration) continue;
    for (const { name } of tree.scopes.getDeclaredVariables(node.declaration as never)) exports.set(name, name);
  }
  return { reassigned: findReassigned(tree), imports, exports };
}

export function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}

function findReassigned(tree: Tree): Map<string, Reassigned[]> {
  const reassigned = new Map<string, Reassigned[]>();
  for (const variable of tree.scopes.scopes.flatMap(({ variables }) => variables)) {
    const writes = variable.references.filter((reference) => isReassignment(reference, variable, tree));
    if (writes.length === 0) continue;
    const { block, variableScope } = variable.scope;
    const { start, end } = block as AnyNode;
    const byInnerFunction = writes.some(({ from }) => from.variableScope !== variableScope);
    if (!reassigned.has(variable.name)) reassigned.set(variable.name, []);
    reassigned.get(variable.name)!.push({ start, end, byInnerFunction });
  }
  return reassigned;
}

/** Each turn of a loop has its own `let` and `const`, but all share a `var`. */
function isReassignment(reference: Reference, { defs }: Variable, tree: Tree): boolean {
  if (!reference.isWrite()) return false;
  if (!reference.init || defs.length > 1) return true;
  const isVar = defs[0].type === 'Variable' && defs[0].parent.kind === 'var';
  const around = enclosing(identifierOf(reference), tree, (outer) => isFunction(outer) || isLoop(outer));
  return isVar && around !== undefined && isLoop(around);
}

function isLoop({ type }: AnyNode): boolean {
  return /^(For|While|DoWhile)/.test(type);
}
