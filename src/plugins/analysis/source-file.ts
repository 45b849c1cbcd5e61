import type { AnyNode, ImportDeclaration, Program } from 'acorn';
import type { Reference, Variable } from 'eslint-scope';
import { nameOf } from '../../closure/syntax/file-syntax.js';
import { enclosing, identifierOf, treeOf, tryParse, type Tree } from '../../closure/syntax/tree.js';

/** A node, with the file that it is in. */
export interface Place {
  readonly file: SourceFile;
  readonly node: AnyNode;
}

/** An export of another module. A namespace has the name `*`. */
export interface Import {
  readonly specifier: string;
  readonly name: string;
}

export const NAMESPACE = '*';

export const contains = (outer: AnyNode, inner: AnyNode): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;
export const inSourceOrder = (first: AnyNode, second: AnyNode): number => first.start - second.start;
export const variableOf = (reference: Reference): Variable | undefined => reference.resolved ?? undefined;

/** One of the application's ES modules, after its bundler has compiled it to JavaScript. */
export class SourceFile {
  /** The top-level statements, less their `export`. Each declarator of a variable counts as one. */
  readonly statements: AnyNode[];
  readonly variables: Variable[];
  readonly importDeclarations: ImportDeclaration[];
  readonly exports = new Map<string, Variable | Import>();
  /** The specifiers after `export * from`. */
  readonly starExports: string[] = [];
  /** Those of all that is loaded before it. */
  readonly specifiers: string[];
  private readonly references: Reference[];

  private constructor(
    /** The bundler's name for it: its path, perhaps with a query. */
    readonly id: string,
    readonly code: string,
    readonly tree: Tree,
  ) {
    const { body } = tree.nodes[0] as Program;
    this.statements = body.flatMap(statementsIn);
    this.variables = [...tree.scopes.globalScope!.childScopes[0].variables];
    this.importDeclarations = body.filter((node) => node.type === 'ImportDeclaration');
    this.specifiers = body.flatMap((node) => ('source' in node && node.source ? String(node.source.value) : []));
    this.references = tree.scopes.scopes.flatMap(({ references }) => references);
    for (const node of body) this.addExports(node);
  }

  /** Undefined for a text that is no valid module. */
  static parse(id: string, code: string): SourceFile | undefined {
    const program = tryParse(code, 'module');
    return program && new SourceFile(id, code, treeOf(program));
  }

  get path(): string {
    return this.id.split('?')[0];
  }

  textOf({ start, end }: AnyNode): string {
    return this.code.slice(start, end);
  }

  /** The references in `node` to globals, and to variables that are declared outside it or at the top level. */
  freeIn(node: AnyNode): Reference[] {
    const isFree = ({ resolved }: Reference): boolean =>
      !resolved || this.isTopLevel(resolved) || !contains(node, resolved.scope.block as AnyNode);
    return this.references.filter((reference) => contains(node, identifierOf(reference)) && isFree(reference));
  }

  /** Where a variable is read or assigned, apart from its declaration and its export. */
  usesOf({ references }: Variable): AnyNode[] {
    const identifiers = references.filter(({ init }) => !init).map(identifierOf);
    return identifiers.filter((node) => !this.tree.parentOf(node)!.type.startsWith('Export'));
  }

  /** The variable that an identifier means. Undefined for a global. */
  variableAt(node: AnyNode): Variable | undefined {
    return this.references.find((reference) => identifierOf(reference) === node)?.resolved ?? undefined;
  }

  declaredBy(node: AnyNode): Variable[] {
    return this.tree.scopes.getDeclaredVariables(node as never);
  }

  isTopLevel({ scope }: Variable): boolean {
    return scope.type === 'module';
  }

  isExported(variable: Variable): boolean {
    return [...this.exports.values()].includes(variable);
  }

  statementAround(node: AnyNode): AnyNode | undefined {
    return this.statements.find((statement) => contains(statement, node));
  }

  declarationsOf({ defs }: Variable): AnyNode[] {
    return defs.flatMap(({ node }) => this.statementAround(node as AnyNode) ?? []);
  }

  importOf({ defs }: Variable): Import | undefined {
    const node = defs[0]?.node as AnyNode | undefined;
    if (!node?.type.startsWith('Import')) return undefined;
    const { source } = enclosing(node, this.tree, () => true) as ImportDeclaration;
    const whole = node.type === 'ImportDefaultSpecifier' ? 'default' : NAMESPACE;
    return { specifier: String(source.value), name: node.type === 'ImportSpecifier' ? nameOf(node.imported) : whole };
  }

  private addExports(node: AnyNode): void {
    const { exports } = this;
    if (node.type === 'ExportAllDeclaration') {
      const specifier = String(node.source.value);
      if (node.exported) exports.set(nameOf(node.exported), { specifier, name: NAMESPACE });
      else this.starExports.push(specifier);
    } else if (node.type === 'ExportDefaultDeclaration') {
      exports.set('default', this.defaultVariable(node.declaration as AnyNode));
    } else if (node.type === 'ExportNamedDeclaration') {
      const declared = node.declaration ? this.declaredBy(node.declaration) : [];
      for (const variable of declared) if (this.isTopLevel(variable)) exports.set(variable.name, variable);
      for (const { local, exported } of node.specifiers) {
        const from = node.source && { specifier: String(node.source.value), name: nameOf(local) };
        exports.set(nameOf(exported), from ?? this.variableAt(local)!);
      }
    }
  }

  /** A default export that has no name is given a variable that nothing in the file uses. */
  private defaultVariable(node: AnyNode): Variable {
    const [named] = node.type.endsWith('Declaration') && 'id' in node && node.id ? this.declaredBy(node) : [];
    const known = named ?? this.variableAt(node);
    if (known) return known;
    const scope = this.tree.scopes.globalScope!.childScopes[0];
    const unnamed = { name: 'default', scope, references: [], defs: [{ node }] } as unknown as Variable;
    this.variables.push(unnamed);
    return unnamed;
  }
}

/** What a variable is declared to be: a function, a class, or its first value. Undefined if that is not known. */
export function initialOf({ defs }: Variable): AnyNode | undefined {
  const node = defs[0]?.node as AnyNode | undefined;
  if (defs.length !== 1 || defs[0].type === 'Parameter' || node!.type.startsWith('Import')) return undefined;
  if (node!.type !== 'VariableDeclarator') return node;
  return (node!.id.type === 'Identifier' && node!.init) || undefined;
}

function statementsIn(node: AnyNode | null | undefined): AnyNode[] {
  if (!node || node.type === 'ImportDeclaration' || node.type === 'ExportAllDeclaration') return [];
  if (node.type === 'ExportNamedDeclaration' || node.type === 'ExportDefaultDeclaration')
    return statementsIn(node.declaration as AnyNode);
  return node.type === 'VariableDeclaration' ? node.declarations : [node];
}
