import type { AnyNode, ClassExpression, ExpressionStatement, ObjectExpression, Program, Property } from 'acorn';
import type { PrivateNames } from '../parts/description.js';
import { constructorOf, exposePrivateNames, onlyFillsThis, privateNamesOf, stripClass } from './class-syntax.js';
import { DYNAMIC_IMPORT, IMPORT_META, insertion, VARIABLE_KEY, type Edit } from './edits.js';
import { enclosing, identifierOf, keyOf, treeOf, tryParse, type Tree } from './tree.js';
import { addUsage, isWritten, noUsage, type Usage } from './usage.js';

/** What the text of a function or a class tells. Of a class, the public methods and the static parts are left out. */
export interface FunctionSyntax {
  readonly form: 'arrow' | 'function' | 'method' | 'class';
  /** For a method, whose name the `edits` remove: what has to stand before a name. */
  readonly modifiers: string;
  readonly isGenerator: boolean;
  /** They let the text be compiled apart from the code around it. */
  readonly edits: readonly Edit[];
  /** The names that it uses and does not declare, the one after `function` among them. */
  readonly freeNames: ReadonlyMap<string, FreeName>;
  readonly ownName?: string;
  readonly thisUsage?: Usage;
  readonly usesSuper: boolean;
  /** The private names that it uses and a class around it declares. */
  readonly freePrivateNames: readonly string[];
  readonly privateNames?: PrivateNames;
  /** For a class. It is empty if the class has no constructor of its own. */
  readonly constructorText: string;
  /** Where that constructor's call of `super` ends. */
  readonly afterSuper?: number;
  /** For a class: true if constructing it calls nothing, and assigns only to the new instance. */
  readonly onlyFillsThis: boolean;
  /** The names of the properties that it assigns, on any object. `name[]` is for an entry of that property. */
  readonly writtenKeys: ReadonlySet<string>;
  /** True for a function that only returns a variable or a property of one, as compilers write for an export. */
  readonly onlyForwards: boolean;
}

export interface FreeName {
  readonly usage: Usage;
  isAssigned: boolean;
  /** True if it is read and assigned in one step, as by `++` or `+=`. */
  isUpdated: boolean;
  /** True if a class needs it in order to be defined. */
  isNeededFirst: boolean;
  /** They make each mention mean a property of the object that the name is then bound to. */
  readonly editsForAssigning: Edit[];
  /** Where it is called with one string, as `require` is: how each result is used. */
  readonly requests: Map<string, Usage>;
  /** True if it is used otherwise too, apart from being asked for its type. */
  hasOtherUses: boolean;
}

export interface Parsed {
  program: Program;
  /** The length of the brackets that were put before the text to make it an expression. */
  margin: number;
  root: AnyNode;
}

/** The mark of a private method's name, which no object literal takes. */
const PRIVATE_MARK = /^((?:async|get|set)?\s*\*?\s*)#/;
const ARROW_START = /^(async\s*)?(\(|[\w$]+\s*=>)/;
const SUPER_MEMBER = /(?<![\w$.#])super(?=\s*[.[])/g;
const OWNERS_OF_THIS = new Set(['FunctionExpression', 'FunctionDeclaration', 'PropertyDefinition', 'StaticBlock']);

/** Undefined for a text that uses `eval`, or the `arguments` of the code around it. */
export function parseFunction(text: string): FunctionSyntax | undefined {
  const parsed = parseWrapped(text);
  if (!parsed) return undefined;
  const { root, margin } = parsed;
  const form = formOf(root, margin);
  const privateNames = root.type === 'ClassExpression' ? privateNamesOf(root) : undefined;
  const edits = root.type === 'ClassExpression' ? stripClass(root) : [nameRemoval(root, margin)];
  if (privateNames) edits.push(...exposePrivateNames(root as ClassExpression, privateNames));

  const tree = treeOf(parsed.program);
  const freeNames = findFreeNames(parsed, tree);
  if (freeNames.has('eval') || freeNames.has('arguments')) return undefined;
  const ownNodes = (type: string): AnyNode[] =>
    tree.nodes.filter((node) => node.type === type && belongsTo(root, node, tree));
  const mentionsOfThis = ownNodes('ThisExpression');
  const usesSuper = [...ownNodes('Super'), ...mentionsOfThis].some(({ start }) =>
    text.startsWith('super', start - margin),
  );
  const isGenerator = 'generator' in root && root.generator;
  return {
    form,
    modifiers: `${'async' in root && root.async ? 'async ' : ''}${isGenerator ? '*' : ''}`,
    isGenerator,
    edits: [...edits, ...(text.includes('import') ? tree.nodes.flatMap(importEdits) : [])].map((edit) =>
      shifted(edit, margin),
    ),
    freeNames,
    ownName: root.type === 'FunctionExpression' ? root.id?.name : undefined,
    thisUsage: usesSuper ? { ...noUsage(), isWhole: true } : usageOf(mentionsOfThis, tree),
    usesSuper,
    freePrivateNames: text.includes('#') ? findFreePrivateNames(tree) : [],
    privateNames,
    ...constructorOf(root, text, margin),
    onlyFillsThis: onlyFillsThis(root),
    writtenKeys: findWrittenKeys(tree),
    onlyForwards: form !== 'class' && onlyReads((root as { body: AnyNode }).body),
  };
}

export function parseWrapped(text: string): Parsed | undefined {
  // An arrow function that uses `super` does not parse apart from its method. With `this`, it has the same names.
  const asExpression = `(${ARROW_START.test(text) ? text.replace(SUPER_MEMBER, 'this ') : text})`;
  const asMethod = `({${text.replace(PRIVATE_MARK, '$1_')}})`;
  const isLikelyExpression = ARROW_START.test(text) || /^(async\s+)?(function|class)\b/.test(text);
  for (const wrapped of isLikelyExpression ? [asExpression, asMethod] : [asMethod, asExpression]) {
    // Only a module may have `import.meta`.
    const program = tryParse(wrapped, 'script') ?? (text.includes('import') ? tryParse(wrapped, 'module') : undefined);
    if (!program) continue;
    const { expression } = program.body[0] as ExpressionStatement;
    const margin = (wrapped.length - text.length) / 2;
    if (margin === 1) return { program, margin, root: expression };
    // A computed name has been evaluated already, and what it uses is not needed.
    const method = (expression as ObjectExpression).properties[0] as Property;
    Object.assign(method, { computed: false, key: { type: 'Literal', value: '' } });
    return { program, margin, root: method.value };
  }
  return undefined;
}

function formOf({ type }: AnyNode, margin: number): FunctionSyntax['form'] {
  if (type === 'ClassExpression') return 'class';
  if (type === 'ArrowFunctionExpression') return 'arrow';
  return margin === 1 ? 'function' : 'method';
}

/** A function's name becomes a variable like any other, since the code around it may have assigned it. */
function nameRemoval(root: AnyNode, margin: number): Edit {
  const { start, end } = (root.type === 'FunctionExpression' && root.id) || { start: margin, end: root.start };
  return { start, end, text: '' };
}

function shifted({ start, end, text }: Edit, margin: number): Edit {
  return { start: start - margin, end: end - margin, text };
}

function importEdits(node: AnyNode): Edit[] {
  const { start, end } = node;
  if (node.type === 'ImportExpression') return [{ start, end: start + 'import'.length, text: DYNAMIC_IMPORT }];
  return node.type === 'MetaProperty' && node.meta.name === 'import' ? [{ start, end, text: IMPORT_META }] : [];
}

function findFreeNames({ root, margin }: Parsed, tree: Tree): Map<string, FreeName> {
  const ownNameScope = tree.scopes.scopes.find((scope) => scope.functionExpressionScope && scope.block === root);
  const references = [...tree.scopes.globalScope!.through, ...(ownNameScope?.variables[0].references ?? [])];
  const freeNames = new Map<string, FreeName>();
  // A name with a default value in a pattern has two references.
  const mentioned = new Set<AnyNode>();
  for (const reference of references) {
    const identifier = identifierOf(reference);
    const free = freeNames.get(identifier.name) ?? newFreeName();
    freeNames.set(identifier.name, free);
    free.isAssigned ||= reference.isWrite();
    free.isUpdated ||= reference.isReadWrite();
    free.isNeededFirst ||= root.type === 'ClassExpression' && isInComputedKey(identifier, root);
    if (mentioned.has(identifier)) continue;
    mentioned.add(identifier);
    if (reference.isRead()) addUsage(free.usage, identifier, tree);
    const isRequest = addRequest(free, identifier, tree);
    free.hasOtherUses ||= !isRequest && tree.parentOf(identifier)!.type !== 'UnaryExpression';
    const repeatedKey = isShorthand(identifier, tree) ? `:${identifier.name}` : '';
    free.editsForAssigning.push(insertion(identifier.end - margin, `${repeatedKey}.${VARIABLE_KEY}`));
  }
  return freeNames;
}

function newFreeName(): FreeName {
  return {
    usage: noUsage(),
    isAssigned: false,
    isUpdated: false,
    isNeededFirst: false,
    editsForAssigning: [],
    requests: new Map(),
    hasOtherUses: false,
  };
}

function addRequest({ requests }: FreeName, identifier: AnyNode, tree: Tree): boolean {
  const call = tree.parentOf(identifier)!;
  if (call.type !== 'CallExpression' || call.callee !== identifier || call.arguments.length !== 1) return false;
  const [argument] = call.arguments;
  if (argument.type !== 'Literal' || typeof argument.value !== 'string') return false;
  if (!requests.has(argument.value)) requests.set(argument.value, noUsage());
  addUsage(requests.get(argument.value)!, call, tree);
  return true;
}

function isShorthand(identifier: AnyNode, tree: Tree): boolean {
  const property = enclosing(identifier, tree, ({ type }) => type !== 'AssignmentPattern')!;
  return property.type === 'Property' && property.shorthand && property.start === identifier.start;
}

function isInComputedKey({ start, end }: AnyNode, { body }: ClassExpression): boolean {
  return body.body.some((member) => 'key' in member && member.key.start <= start && end <= member.key.end);
}

/** True if a `this` or a `super` is that of `root`, or of the code around it. */
function belongsTo(root: AnyNode, node: AnyNode, tree: Tree): boolean {
  const owner = enclosing(node, tree, ({ type }) => OWNERS_OF_THIS.has(type));
  return owner === undefined || owner === root;
}

function usageOf(mentions: AnyNode[], tree: Tree): Usage | undefined {
  if (mentions.length === 0) return undefined;
  const usage = noUsage();
  for (const mention of mentions) addUsage(usage, mention, tree);
  return usage;
}

function findFreePrivateNames(tree: Tree): string[] {
  const names = new Set<string>();
  for (const node of tree.nodes) {
    if (node.type !== 'PrivateIdentifier') continue;
    const name = `#${node.name}`;
    const declares = (outer: AnyNode): boolean =>
      /^Class(Expression|Declaration)$/.test(outer.type) &&
      privateNamesOf(outer as ClassExpression)?.all.includes(name) === true;
    if (!enclosing(node, tree, declares)) names.add(name);
  }
  return [...names];
}

function findWrittenKeys(tree: Tree): Set<string> {
  const keys = new Set<string>();
  for (const node of tree.nodes) {
    if (node.type !== 'MemberExpression' || !isWritten(node, tree)) continue;
    const key = keyOf(node) ?? (node.object.type === 'MemberExpression' ? `${keyOf(node.object)}[]` : undefined);
    if (key !== undefined) keys.add(key);
  }
  return keys;
}

function onlyReads(node: AnyNode | null | undefined): boolean {
  switch (node?.type) {
    case 'Identifier':
    case 'Literal':
      return true;
    case 'MemberExpression':
      return onlyReads(node.object) && onlyReads(node.property);
    case 'BlockStatement':
      return node.body.length === 1 && onlyReads(node.body[0]);
    case 'ReturnStatement':
      return onlyReads(node.argument);
    case 'TryStatement':
      return !node.finalizer && onlyReads(node.block);
    default:
      return false;
  }
}
