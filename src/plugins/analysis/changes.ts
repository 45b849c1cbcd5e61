import type { AnyNode, CallExpression } from 'acorn';
import type { Variable } from 'eslint-scope';
import { isFunction, keyOf } from '../../closure/syntax/tree.js';
import { isWritten } from '../../closure/syntax/usage.js';
import { initialOf, type Place, type SourceFile } from './source-file.js';
import { CALLS_BACK_AT_ONCE } from './timing.js';
import { oneOf } from './names.js';

// A build cannot look at values, so it goes by the shape of the code, and takes a call whose result is dropped for a
// change. What this misses of plain data is found as the stream starts, when the two threads compare their values.

const CHANGES_COLLECTION = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/;
/** Functions that are called for another effect than a change of what they belong to. */
const LEAVES_ITS_OWNER = oneOf(
  'forEach each map times merge assign pull then subscribe',
  'log info warn error debug trace parse validate assert invariant',
);
/** Where a result is passed on, but perhaps only because an arrow function has no braces. */
const NAMES_A_CHANGE = /^(set|add|use|extend|register|config|update|load|remove|reset|clear|push)/;
const CHANGES_FIRST_ARGUMENT = /^(Object|Reflect)\.(assign|define|set|delete|freeze|seal)/;
const COLLECTION_CLASS = /^(\w*Array|(Weak)?(Map|Set))$/;
/** One variable may be set from another without end. */
const MAX_ALIASES = 4;

/** Code that may change a variable or its value. */
export interface Change extends Place {
  /** `'calls'` is for a call of the value itself, which may change the package that it comes from. */
  readonly kind: 'assigns' | 'writes' | 'may write' | 'calls';
}

/** The changes that the code around one use of a variable makes. `initial` is what the variable is declared to be. */
export function changesAt({ file, node: use }: Place, initial: AnyNode | undefined, aliases = 0): Change[] {
  const { tree } = file;
  let path = use;
  while (isObjectOf(tree.parentOf(path)!, path)) path = tree.parentOf(path)!;
  const parent = tree.parentOf(path)!;
  const change = (kind: Change['kind']): Change[] => [{ file, node: use, kind }];
  const throughAll = (variables: Variable[]): Change[] =>
    aliases < MAX_ALIASES ? variables.flatMap((alias) => changesThrough(alias, file, aliases + 1)) : [];

  if (isWritten(path, tree)) return change(path === use ? 'assigns' : 'writes');
  if (parent.type === 'VariableDeclarator') return throughAll(file.declaredBy(parent));
  if (parent.type === 'ForOfStatement') return throughAll(file.declaredBy(parent.left));
  if (parent.type !== 'CallExpression') return [];

  if (parent.callee !== path) {
    const place = parent.arguments.indexOf(path as never);
    const callee = file.variableAt(parent.callee);
    const called = callee && initialOf(callee);
    // The call stands for what the function does with its parameter.
    if (called) return throughAll(parametersOf(called, file, place)).length > 0 ? change('may write') : [];
    if (place === 0 && CHANGES_FIRST_ARGUMENT.test(file.textOf(parent.callee))) return change('writes');
    const isInstance = path === use && initial?.type === 'NewExpression' && !isCollection(initial);
    return callee && place === 0 && isInstance && isDropped(parent, file) ? change('may write') : [];
  }

  const name = path.type === 'MemberExpression' ? (keyOf(path) ?? '') : file.textOf(path);
  const isOwnMethod = path.type === 'MemberExpression' && path.object === use;
  if (isOwnMethod && isCollection(initial) && CHANGES_COLLECTION.test(name)) return change('writes');
  if (CALLS_BACK_AT_ONCE.test(name) && name !== 'sort') return throughAll(parametersOf(parent.arguments[0], file, 0));
  const mayBeDropped = NAMES_A_CHANGE.test(name) && mayBeForEffect(parent, file);
  if (LEAVES_ITS_OWNER.test(name) || !(mayBeDropped || isDropped(parent, file))) return [];
  return change(path === use ? 'calls' : 'may write');
}

/** The changes of a variable, and of its value, in its own file. */
export function changesOf(variable: Variable, file: SourceFile): Change[] {
  const changes = file.usesOf(variable).flatMap((node) => changesAt({ file, node }, initialOf(variable)));
  return changes.filter(({ kind }) => kind !== 'calls');
}

function changesThrough(alias: Variable, file: SourceFile, aliases: number): Change[] {
  const changes = file.usesOf(alias).flatMap((node) => changesAt({ file, node }, undefined, aliases));
  return changes.filter(({ kind }) => kind !== 'assigns');
}

function parametersOf(callable: AnyNode | undefined, file: SourceFile, place: number): Variable[] {
  const parameter = callable && isFunction(callable) && (callable as { params: AnyNode[] }).params[place];
  if (!parameter) return [];
  const isInIt = ({ identifiers: [name] }: Variable): boolean =>
    (name as AnyNode).start >= parameter.start && (name as AnyNode).end <= parameter.end;
  return file.declaredBy(callable).filter(isInIt);
}

function isObjectOf(parent: AnyNode, node: AnyNode): boolean {
  return parent.type === 'MemberExpression' && parent.object === node;
}

function isCollection(initial: AnyNode | undefined): boolean {
  if (initial?.type !== 'NewExpression') return initial?.type === 'ArrayExpression';
  return initial.callee.type === 'Identifier' && COLLECTION_CLASS.test(initial.callee.name);
}

export function isDropped(call: AnyNode, file: SourceFile): boolean {
  const parent = file.tree.parentOf(call)!;
  const passesOn = /^(Await|Chain|Sequence|Logical|Conditional)Expression$/.test(parent.type);
  const isTested = ('test' in parent && parent.test === call) || ('left' in parent && parent.left === call);
  if (passesOn) return !isTested && isDropped(parent, file);
  return parent.type === 'ExpressionStatement' || (parent.type === 'UnaryExpression' && parent.operator === 'void');
}

/** True for the body of an arrow function, and for the first call of a chain whose result is dropped. */
function mayBeForEffect(call: CallExpression, file: SourceFile): boolean {
  const parent = file.tree.parentOf(call)!;
  const next = isObjectOf(parent, call) && file.tree.parentOf(parent)!;
  if (next && next.type === 'CallExpression') return isDropped(next, file) || mayBeForEffect(next, file);
  return parent.type === 'ArrowFunctionExpression';
}
