import { parse, type AnyNode, type MemberExpression, type Program } from 'acorn';
import { analyze, type ScopeManager } from 'eslint-scope';

/** Parsed code, with the ways up and across that a syntax tree lacks. */
export interface Tree {
  readonly program: Program;
  /** Every node, each before those inside it. */
  readonly nodes: readonly AnyNode[];
  readonly scopes: ScopeManager;
  parentOf(node: AnyNode): AnyNode | undefined;
}

type SourceType = 'script' | 'module';

/** eslint-scope only asks whether the version has block scopes and modules. */
const SCOPE_RULES_VERSION = 2022;

/** Undefined for a text that is not valid. */
export function tryParse(text: string, sourceType: SourceType): Program | undefined {
  try {
    return parse(text, {
      ecmaVersion: 'latest',
      sourceType,
      ranges: true,
      locations: true,
      allowImportExportEverywhere: true,
      allowReturnOutsideFunction: true,
    });
  } catch {
    return undefined;
  }
}

export function treeOf(program: Program): Tree {
  const nodes: AnyNode[] = [program];
  const parents = new Map<AnyNode, AnyNode>();
  for (const node of nodes) {
    for (const child of Object.values(node).flat()) {
      if (typeof child?.type !== 'string') continue;
      parents.set(child, node);
      nodes.push(child);
    }
  }
  const scopes = analyze(program as never, {
    ecmaVersion: SCOPE_RULES_VERSION,
    sourceType: program.sourceType,
    optimistic: true,
    ignoreEval: true,
  });
  return { program, nodes, scopes, parentOf: (node) => parents.get(node) };
}

/** From the nearest to the farthest. */
export function ancestorsOf(node: AnyNode, tree: Tree): AnyNode[] {
  const ancestors: AnyNode[] = [];
  for (let outer = tree.parentOf(node); outer; outer = tree.parentOf(outer)) ancestors.push(outer);
  return ancestors;
}

export function isFunction({ type }: AnyNode): boolean {
  return type === 'FunctionExpression' || type === 'FunctionDeclaration' || type === 'ArrowFunctionExpression';
}

/** The name in `object.name` or `object['name']`. */
export function keyOf({ computed, property }: Pick<MemberExpression, 'computed' | 'property'>): string | undefined {
  if (property.type === 'Literal') return typeof property.value === 'string' ? property.value : undefined;
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}
