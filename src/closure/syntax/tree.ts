import type { AnyNode, MemberExpression, Program } from 'acorn';
import { analyze, type Reference, type ScopeManager } from 'eslint-scope';
import { parse } from 'meriyah';

// The first closure is parsed by code that has not been optimised yet, and there meriyah is twice as fast as acorn.
// Both give ESTree nodes, for which acorn has the more exact types.

/** Parsed code, with the ways up and across that a syntax tree lacks. */
export interface Tree {
  /** Every node, each before those inside it. */
  readonly nodes: readonly AnyNode[];
  readonly scopes: ScopeManager;
  parentOf(node: AnyNode): AnyNode | undefined;
}

type SourceType = 'script' | 'commonjs' | 'module';

/** eslint-scope only asks whether the version has block scopes and modules. */
const SCOPE_RULES_VERSION = 2022;

/** Undefined for a text that is not valid. */
export function tryParse(text: string, sourceType: SourceType): Program | undefined {
  try {
    return parse(text, { sourceType, ranges: true, webcompat: true, next: true, validateRegex: false }) as Program;
  } catch {
    return undefined;
  }
}

export function treeOf(program: Program): Tree {
  const nodes: AnyNode[] = [program];
  const parents = new Map<AnyNode, AnyNode>();
  for (const node of nodes) {
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      nodes.push(child);
    }
  }
  const scopes = analyze(program as never, {
    ecmaVersion: SCOPE_RULES_VERSION,
    sourceType: program.sourceType === 'module' ? 'module' : 'script',
    optimistic: true,
    ignoreEval: true,
  });
  return { nodes, scopes, parentOf: (node) => parents.get(node) };
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const key in node) {
    const field: unknown = node[key as keyof AnyNode];
    if (isNode(field)) children.push(field);
    else if (Array.isArray(field)) for (const element of field) if (isNode(element)) children.push(element);
  }
  return children;
}

function isNode(field: unknown): field is AnyNode {
  return typeof field === 'object' && field !== null && 'type' in field;
}

/** The nearest node around `node` that passes the test. */
export function enclosing(node: AnyNode, tree: Tree, test: (outer: AnyNode) => boolean): AnyNode | undefined {
  let outer = tree.parentOf(node);
  while (outer && !test(outer)) outer = tree.parentOf(outer);
  return outer;
}

export function isFunction({ type }: AnyNode): boolean {
  return type === 'FunctionExpression' || type === 'FunctionDeclaration' || type === 'ArrowFunctionExpression';
}

export function identifierOf(reference: Reference): AnyNode & { name: string } {
  return reference.identifier as AnyNode & { name: string };
}

/** The name in `object.name`, `object['name']` or `object.#name`. The last keeps its mark. */
export function keyOf({ computed, property }: Pick<MemberExpression, 'computed' | 'property'>): string | undefined {
  if (property.type === 'PrivateIdentifier') return `#${property.name}`;
  if (property.type === 'Identifier') return computed ? undefined : property.name;
  const isName = property.type === 'Literal' && typeof property.value === 'string' && !property.value.startsWith('#');
  return isName ? (property.value as string) : undefined;
}
