import type { AnyNode } from 'acorn';
import { parseWrapped } from './function-syntax.js';
import { childrenOf, isFunction, keyOf, treeOf } from './tree.js';

/** How a new value comes from the old: by arithmetic, or only by calls, as in `item.value = clean(item.value)`. */
export type Update = 'arithmetic' | 'call';

/**
 * The variables and the properties to which a function gives a value that it has worked out from their old one, as a
 * counter or a random generator does. A property's name begins with a dot.
 */
export function findSelfUpdated(text: string): Map<string, Update> {
  const parsed = parseWrapped(text);
  const sources = new Map<string, Set<string>>();
  const operands = new Set<string>();
  const addFlow = (target: AnyNode, from: AnyNode): void => {
    const name = nameOf(target);
    if (name !== undefined) sources.set(name, new Set([...(sources.get(name) ?? []), ...namesIn(from)]));
  };
  for (const node of parsed ? treeOf(parsed.program).nodes : []) {
    if (node.type === 'UpdateExpression') addFlow(node.argument, node);
    if (node.type === 'AssignmentExpression') addFlow(node.left, node.operator === '=' ? node.right : node);
    if (node.type === 'VariableDeclarator' && node.init) addFlow(node.id, node.init);
    if (isArithmetic(node)) for (const name of namesIn(node)) operands.add(name);
  }
  const updates = new Map<string, Update>();
  for (const name of sources.keys()) {
    const all = allSourcesOf(name, sources);
    if (all.has(name)) updates.set(name, [...all].some((each) => operands.has(each)) ? 'arithmetic' : 'call');
  }
  return updates;
}

function isArithmetic(node: AnyNode): boolean {
  const hasOperator = /^(Update|Assignment|Binary)Expression$/.test(node.type);
  return hasOperator && /[-+*/%^]|<<|>>|^[&|]=?$/.test((node as { operator: string }).operator);
}

function allSourcesOf(name: string, sources: ReadonlyMap<string, Set<string>>): Set<string> {
  const reached = new Set(sources.get(name));
  for (const source of reached) for (const earlier of sources.get(source) ?? []) reached.add(earlier);
  return reached;
}

function nameOf(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type !== 'MemberExpression') return undefined;
  const key = keyOf(node);
  return key === undefined ? undefined : `.${key}`;
}

function namesIn(node: AnyNode): string[] {
  if (isFunction(node)) return [];
  const name = nameOf(node);
  return name === undefined ? childrenOf(node).flatMap(namesIn) : [name];
}
