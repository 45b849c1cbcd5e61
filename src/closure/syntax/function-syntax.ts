import type { AnyNode, ClassExpression, ExpressionStatement, ObjectExpression, Program, Property } from 'acorn';
import { DYNAMIC_IMPORT, IMPORT_META, PARENT_CLASS, type FunctionCode } from '../../core/jobs/closure.js';
import { ancestorsOf, treeOf, tryParse, type Tree } from './tree.js';
import { addUsage, noUsage, type Usage } from './usage.js';

/** What the text of a function or a class tells. */
export interface FunctionSyntax {
  readonly code: FunctionCode;
  /** The names that it uses and does not declare, its own among them. */
  readonly freeNames: ReadonlyMap<string, FreeName>;
  /** The name after `function`. */
  readonly ownName?: string;
  readonly isClass: boolean;
  /** For a class: the text of each method and accessor. */
  readonly methods: ReadonlySet<string>;
  readonly privateFields: { readonly ofClass: boolean; readonly ofInstances: boolean };
  /** The places that a stack can name, in order, counted from 0 at the start of the text. */
  readonly places: readonly [line: number, column: number][];
}

export interface FreeName {
  usage: Usage;
  isAssigned: boolean;
  /** True if a class needs it in order to be defined. */
  isNeededFirst: boolean;
}

interface Edit {
  start: number;
  end: number;
  text: string;
}

interface Parsed {
  program: Program;
  /** The text, inside the brackets that make it an expression. */
  wrapped: string;
  /** The length of the brackets on each side. */
  margin: number;
  root: AnyNode;
}

/** Undefined for a text that needs more of the code around it than its variables and its `this`. */
export function parseFunction(text: string): FunctionSyntax | undefined {
  const parsed = parseWrapped(text);
  if (!parsed) return undefined;
  const { wrapped, margin, root } = parsed;
  const tree = treeOf(parsed.program);
  const removals = removalsFrom(root, margin);
  const isKept = (node: AnyNode): boolean => !removals.some(({ start, end }) => start <= node.start && node.end <= end);
  const nodes = tree.nodes.filter(isKept);
  const freeNames = findFreeNames(root, tree, isKept);
  const usesOwn = (type: string): boolean => nodes.some((node) => node.type === type && belongsTo(root, node, tree));
  if (freeNames.has('eval') || freeNames.has('arguments') || usesOwn('Super')) return undefined;

  const imports = nodes.flatMap(importEdits);
  const keyword = keywordOfMethod(root, margin);
  const expression = keyword + applyEdits(wrapped, [...removals, ...imports]).slice(margin, -margin);
  const members = root.type === 'ClassExpression' ? root.body.body : [];
  const privateFields = members.filter((member) => member.type === 'PropertyDefinition' && isPrivate(member.key));
  const methods = members.filter((member) => member.type === 'MethodDefinition');
  return {
    code: {
      text: expression,
      indent: keyword.length,
      isStrict: tryParse(`'use strict';(${expression})`, 'script') !== undefined,
      usesThis: usesOwn('ThisExpression'),
      usesImport: imports.length > 0,
    },
    freeNames,
    ownName: root.type === 'FunctionExpression' ? root.id?.name : undefined,
    isClass: root.type === 'ClassExpression',
    methods: new Set(methods.map((method) => textOfMethod(wrapped.slice(method.start, method.end), method.static))),
    privateFields: { ofClass: privateFields.some(isStatic), ofInstances: !privateFields.every(isStatic) },
    places: placesOf(nodes, margin),
  };
}

/** True for a getter that only returns a variable or a property of one. */
export function isForwarder(text: string): boolean {
  const root = parseWrapped(text)?.root;
  const isFunction = root?.type === 'FunctionExpression' || root?.type === 'ArrowFunctionExpression';
  return isFunction && onlyReads(root.body);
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

function parseWrapped(text: string): Parsed | undefined {
  for (const wrapped of [`(${text})`, `({${text}})`]) {
    const program = tryParse(wrapped, 'script');
    if (!program) continue;
    const { expression } = program.body[0] as ExpressionStatement;
    const margin = (wrapped.length - text.length) / 2;
    const root = margin === 1 ? expression : ((expression as ObjectExpression).properties[0] as Property).value;
    return { program, wrapped, margin, root };
  }
  return undefined;
}

const isPrivate = (key: AnyNode): boolean => key.type === 'PrivateIdentifier';
const isStatic = (member: AnyNode): boolean => 'static' in member && member.static;

/** The text of a function leaves out the `static` before it. */
function textOfMethod(definition: string, isStaticMethod: boolean): string {
  return isStaticMethod ? definition.slice('static'.length).trimStart() : definition;
}

/** A method's text starts with its name, and needs this in the name's place to be an expression. */
function keywordOfMethod(root: AnyNode, margin: number): string {
  if (root.type !== 'FunctionExpression' || root.start === margin) return '';
  return `${root.async ? 'async ' : ''}function${root.generator ? '*' : ''}`;
}

/** A function loses its name, which becomes a variable like any other, since the code around it may have rebound it. */
function removalsFrom(root: AnyNode, margin: number): Edit[] {
  if (root.type === 'ClassExpression') return removalsFromClass(root);
  if (root.type === 'FunctionExpression' && root.id) return [{ start: root.id.start, end: root.id.end, text: '' }];
  return [{ start: margin, end: root.start, text: '' }];
}

/** What ran when the class was defined must not run again. Its results are sent as properties and as the parent. */
function removalsFromClass({ body, superClass }: ClassExpression): Edit[] {
  const removals = body.body
    .filter((member) => member.type === 'StaticBlock' || (member.type === 'PropertyDefinition' && member.static))
    .map(({ start, end }) => ({ start, end, text: ';' }));
  return superClass ? [...removals, { start: superClass.start, end: superClass.end, text: PARENT_CLASS }] : removals;
}

function importEdits(node: AnyNode): Edit[] {
  const { start, end } = node;
  if (node.type === 'ImportExpression') return [{ start, end: start + 'import'.length, text: DYNAMIC_IMPORT }];
  return node.type === 'MetaProperty' && node.meta.name === 'import' ? [{ start, end, text: IMPORT_META }] : [];
}

/** What an edit removes becomes spaces, so that stacks keep their lines and columns. */
function applyEdits(original: string, edits: Edit[]): string {
  let edited = original;
  for (const { start, end, text } of edits.sort((first, second) => second.start - first.start)) {
    const spaces = original.slice(start, end).replace(/./g, ' ');
    const replaced = Math.min(text.length, spaces.search(/[^ ]|$/));
    edited = edited.slice(0, start) + text + spaces.slice(replaced) + edited.slice(end);
  }
  return edited;
}

function findFreeNames(root: AnyNode, tree: Tree, isKept: (node: AnyNode) => boolean): Map<string, FreeName> {
  const ownNameScope = tree.scopes.scopes.find((scope) => scope.functionExpressionScope && scope.block === root);
  const references = [...tree.scopes.globalScope!.through, ...(ownNameScope?.variables[0].references ?? [])];
  const freeNames = new Map<string, FreeName>();
  for (const reference of references) {
    const identifier = reference.identifier as AnyNode & { name: string };
    if (!isKept(identifier)) continue;
    const free = freeNames.get(identifier.name) ?? { usage: noUsage(), isAssigned: false, isNeededFirst: false };
    freeNames.set(identifier.name, free);
    addUsage(free.usage, identifier, tree);
    free.isAssigned ||= reference.isWrite();
    free.isNeededFirst ||= root.type === 'ClassExpression' && isInComputedKey(identifier, root);
  }
  return freeNames;
}

function isInComputedKey({ start, end }: AnyNode, { body }: ClassExpression): boolean {
  return body.body.some((member) => 'key' in member && member.key.start <= start && end <= member.key.end);
}

/** True if a `this` or a `super` is that of `root`, or of the code around it. */
function belongsTo(root: AnyNode, node: AnyNode, tree: Tree): boolean {
  const owners = ['FunctionExpression', 'FunctionDeclaration', 'PropertyDefinition', 'StaticBlock'];
  const owner = ancestorsOf(node, tree).find(({ type }) => owners.includes(type));
  return owner === undefined || owner === root;
}

function placesOf(nodes: AnyNode[], margin: number): [number, number][] {
  return nodes
    .filter(({ type }) => type === 'Identifier' || type === 'NewExpression' || type.endsWith('Statement'))
    .filter(({ start }) => start >= margin)
    .sort((first, second) => first.start - second.start)
    .map(({ loc }) => [loc!.start.line - 1, loc!.start.column - (loc!.start.line === 1 ? margin : 0)]);
}
