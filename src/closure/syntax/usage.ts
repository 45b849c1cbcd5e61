import type { AnyNode, ObjectPattern, VariableDeclarator } from 'acorn';
import { identifierOf, keyOf, type Tree } from './tree.js';

/** How code uses a value. Of one that is neither whole nor has members, it asks only for its type or its truth. */
export interface Usage {
  /** True if the value is used in some other way than through its `members`. */
  isWhole: boolean;
  /** True if it is called, and so, as a member, gets the object that holds it as `this`. */
  isCalled: boolean;
  /** True if the result of such a call is dropped. */
  isCalledForEffect: boolean;
  /** For a member: true if it is assigned or deleted. */
  isWritten: boolean;
  members: Map<string, Usage>;
}

/** One constant may be set from another without end, in code that never runs. */
const MAX_ALIASES = 8;

export function noUsage(): Usage {
  return { isWhole: false, isCalled: false, isCalledForEffect: false, isWritten: false, members: new Map() };
}

/** Adds to `usage` what the code around `node` does with its value. */
export function addUsage(usage: Usage, node: AnyNode, tree: Tree, aliases = 0): void {
  const parent = tree.parentOf(node)!;
  if (parent.type === 'ChainExpression' || parent.type === 'LogicalExpression')
    return addUsage(usage, parent, tree, aliases);
  if (isOnlyTested(node, parent)) return;
  if (parent.type === 'VariableDeclarator' && addDeclared(usage, parent, tree, aliases)) return;
  const key = parent.type === 'MemberExpression' && parent.object === node ? keyOf(parent) : undefined;
  if (key !== undefined) return addUsage(memberOf(usage, key), parent, tree, aliases);

  usage.isWhole = true;
  usage.isWritten ||= node.type === 'MemberExpression' && isWritten(node, tree);
  if (!isCalled(node, parent)) return;
  usage.isCalled = true;
  usage.isCalledForEffect ||= tree.parentOf(parent)?.type === 'ExpressionStatement';
}

function memberOf({ members }: Usage, key: string): Usage {
  if (!members.has(key)) members.set(key, noUsage());
  return members.get(key)!;
}

function isOnlyTested(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator === 'typeof' || parent.operator === '!';
  return (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression') && parent.test === node;
}

/** Follows the value into `const name = value` or `const { name } = value`. False where that cannot be done. */
function addDeclared(usage: Usage, declarator: VariableDeclarator, tree: Tree, aliases: number): boolean {
  const { id } = declarator;
  if (id.type === 'ObjectPattern') return addPattern(usage, id);
  if (id.type !== 'Identifier' || aliases === MAX_ALIASES) return false;
  const [variable] = tree.scopes.getDeclaredVariables(declarator as never);
  // In sloppy code, `arguments` is another way to a parameter.
  if (variable.defs.length > 1) return false;
  for (const reference of variable.references) {
    if (reference.isRead()) addUsage(usage, identifierOf(reference), tree, aliases + 1);
  }
  return true;
}

function addPattern(usage: Usage, { properties }: ObjectPattern): boolean {
  const keys = properties.map((property) =>
    property.type === 'Property' ? keyOf({ computed: property.computed, property: property.key }) : undefined,
  );
  if (keys.includes(undefined)) return false;
  for (const key of keys) memberOf(usage, key!).isWhole = true;
  return true;
}

function isCalled(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent.type === 'CallExpression' && parent.callee === node;
}

export function isWritten(node: AnyNode, tree: Tree): boolean {
  const parent = tree.parentOf(node)!;
  switch (parent.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node;
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return true;
    case 'UnaryExpression':
      return parent.operator === 'delete';
    case 'ChainExpression':
      return isWritten(parent, tree);
    case 'Property':
      return parent.value === node && tree.parentOf(parent)!.type === 'ObjectPattern';
    default:
      return false;
  }
}
