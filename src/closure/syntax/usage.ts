import type { AnyNode } from 'acorn';
import { keyOf, type Tree } from './tree.js';

/** How code uses a value. One that is neither whole nor has members is only asked for its `typeof`. */
export interface Usage {
  /** True if the value is used in some other way than by reading the `members`. */
  isWhole: boolean;
  /** True if it is called as a method, and so gets the object that holds it as `this`. */
  isMethod: boolean;
  members: Map<string, Usage>;
}

export function noUsage(): Usage {
  return { isWhole: false, isMethod: false, members: new Map() };
}

/** Adds to `usage` what the code around `node` does with its value. */
export function addUsage(usage: Usage, node: AnyNode, tree: Tree): void {
  const parent = tree.parentOf(node)!;
  if (parent.type === 'ChainExpression') return addUsage(usage, parent, tree);
  if (parent.type === 'UnaryExpression' && parent.operator === 'typeof') return;
  const key = parent.type === 'MemberExpression' && parent.object === node ? keyOf(parent) : undefined;
  if (key !== undefined && !isWritten(parent, tree)) {
    if (!usage.members.has(key)) usage.members.set(key, noUsage());
    return addUsage(usage.members.get(key)!, parent, tree);
  }
  usage.isWhole = true;
  usage.isMethod ||= node.type !== 'Identifier' && isCalled(node, parent);
}

function isCalled(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'TaggedTemplateExpression') return parent.tag === node;
  return parent.type === 'CallExpression' && parent.callee === node;
}

function isWritten(node: AnyNode, tree: Tree): boolean {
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
