import type { AnyNode, CallExpression, ObjectPattern } from 'acorn';
import type { Variable } from 'eslint-scope';
import { ancestorsOf, isFunction, keyOf, treeOf, tryParse, type Tree } from './tree.js';

/** What the text of a whole script tells. */
export interface FileSyntax {
  /** The specifiers of the modules that it loads as it starts. */
  readonly imports: readonly string[];
  readonly effects: readonly Effect[];
  /** Where each function declaration starts. */
  readonly declarations: ReadonlySet<number>;
}

/** A module, or something that is reached from its exports. */
interface Imported {
  readonly specifier: string;
  readonly path: readonly string[];
}

/** A place that may configure a module: it assigns to it, or calls or imports it and drops the result. */
export interface Effect extends Imported {
  readonly offset: number;
  /** True if it runs whenever the file is loaded. */
  readonly runsOnLoad: boolean;
  /** True if its form or its name, such as `use` or `setOptions`, leaves little doubt that it configures. */
  readonly isEvident: boolean;
}

const CONFIGURING_NAME = /^(use|extend|mixin|locale|config|configure|setDefault|(set|register|update)[A-Z]\w*)$/;
const LOADING_NAME = /^(_*require\d*|__vite_ssr_(dynamic_)?import__)$/;
/** Compilers pass a loaded module through one of these. */
const INTEROP_NAME = /^_+(toESM|importStar|importDefault|interop)/;
/** A variable may be defined by itself, or by another that leads back to it. */
const MAX_STEPS = 32;

export function parseFile(text: string): FileSyntax | undefined {
  const program = tryParse(text, 'module') ?? tryParse(text, 'script');
  if (!program) return undefined;
  const tree = treeOf(program);
  const finder = new ImportFinder(tree);
  const declarations = tree.nodes.filter(({ type }) => type === 'FunctionDeclaration');
  return {
    imports: tree.nodes.flatMap((node) => {
      const specifier = specifierOf(node);
      return specifier !== undefined && runsOnLoad(node, tree) ? [specifier] : [];
    }),
    effects: tree.nodes.flatMap((node) => effectOf(node, tree, finder) ?? []),
    declarations: new Set(declarations.map(({ start }) => start)),
  };
}

/** The name by which a call reaches its function. */
function calleeName({ callee }: CallExpression): string {
  const target = callee.type === 'SequenceExpression' ? callee.expressions.at(-1)! : callee;
  if (target.type === 'MemberExpression') return keyOf(target) ?? '';
  return target.type === 'Identifier' ? target.name : '';
}

/** What `node` loads, if it is an import, a re-export or a call of `require`. */
function specifierOf(node: AnyNode): string | undefined {
  const isLoadingCall = node.type === 'CallExpression' && LOADING_NAME.test(calleeName(node));
  const argument = isLoadingCall ? node.arguments[0] : 'source' in node ? node.source : undefined;
  return argument?.type === 'Literal' && typeof argument.value === 'string' ? argument.value : undefined;
}

function effectOf(node: AnyNode, tree: Tree, finder: ImportFinder): Effect | undefined {
  const target = changedBy(node, tree);
  const imported = target && finder.find(target);
  if (!imported || ancestorsOf(node, tree).some(isSetupOption)) return undefined;
  const isMethodCall = node.type === 'CallExpression' && target !== node;
  const isEvident = !isMethodCall || CONFIGURING_NAME.test(calleeName(node));
  return { ...imported, offset: node.start, runsOnLoad: runsOnLoad(node, tree), isEvident };
}

/** The expression whose value `node` may change. */
function changedBy(node: AnyNode, tree: Tree): AnyNode | undefined {
  switch (node.type) {
    case 'ImportDeclaration':
      return node.specifiers.length === 0 ? node : undefined;
    case 'AssignmentExpression':
      return node.left.type === 'MemberExpression' ? node.left.object : undefined;
    case 'ImportExpression':
      return isDropped(node, tree) ? node : undefined;
    case 'CallExpression':
      if (!isDropped(node, tree)) return undefined;
      if (specifierOf(node) !== undefined) return node;
      return isObjectWriter(node) ? node.arguments[0] : node.callee;
    default:
      return undefined;
  }
}

function isObjectWriter(call: CallExpression): boolean {
  const owner = call.callee.type === 'MemberExpression' ? call.callee.object : undefined;
  return owner?.type === 'Identifier' && owner.name === 'Object' && /^(assign|define)/.test(calleeName(call));
}

/** `setup` and `teardown` run in the workers, so what they do to a package is done there. */
function isSetupOption(node: AnyNode): boolean {
  return node.type === 'Property' && node.key.type === 'Identifier' && /^(setup|teardown)$/.test(node.key.name);
}

function isDropped(node: AnyNode, tree: Tree): boolean {
  const parent = tree.parentOf(node)!;
  switch (parent.type) {
    case 'ExpressionStatement':
      return true;
    case 'UnaryExpression':
      return parent.operator === 'void';
    case 'SequenceExpression':
      return parent.expressions.at(-1) !== node || isDropped(parent, tree);
    case 'AwaitExpression':
    case 'ChainExpression':
      return isDropped(parent, tree);
    case 'LogicalExpression':
      return parent.right === node && isDropped(parent, tree);
    case 'ConditionalExpression':
      return parent.test !== node && isDropped(parent, tree);
    case 'ArrowFunctionExpression':
      return isForEachCallback(parent, tree) || isConfiguringCall(node);
    case 'MemberExpression':
      // The first call of a chain, as in `marked.use(a).use(b)`.
      return isConfiguringCall(node) && isDropped(tree.parentOf(parent)!, tree);
    default:
      return false;
  }
}

/** `extend` is left out, because utility packages use that name for merging objects. */
function isConfiguringCall(node: AnyNode): boolean {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false;
  const name = calleeName(node);
  return CONFIGURING_NAME.test(name) && (name !== 'extend' || node.arguments.length === 1);
}

function isForEachCallback(callback: AnyNode, tree: Tree): boolean {
  const parent = tree.parentOf(callback)!;
  return parent.type === 'CallExpression' && calleeName(parent) === 'forEach';
}

function runsOnLoad(node: AnyNode, tree: Tree): boolean {
  // Test runners put a whole file in a function that is no part of any declaration or call.
  const wrapping = ['Property', 'ObjectExpression', 'ExpressionStatement', 'Program'];
  const runsAtOnce = (outer: AnyNode): boolean => {
    if (outer.type === 'FunctionDeclaration') return false;
    const parent = tree.parentOf(outer)!;
    if (parent.type === 'CallExpression') return parent.callee === outer || isForEachCallback(outer, tree);
    return ancestorsOf(outer, tree).every(({ type }) => wrapping.includes(type));
  };
  return ancestorsOf(node, tree).filter(isFunction).every(runsAtOnce);
}

/** Follows an expression, through the variables that it names, back to an import. */
class ImportFinder {
  private readonly variables = new Map<unknown, Variable | undefined>();

  constructor(private readonly tree: Tree) {
    for (const scope of tree.scopes.scopes) {
      for (const { identifier, resolved } of scope.references) {
        this.variables.set(identifier, resolved ?? tree.scopes.globalScope!.set.get(identifier.name));
      }
    }
  }

  find(node: AnyNode | null | undefined, path: string[] = [], steps = 0): Imported | undefined {
    if (!node || steps > MAX_STEPS) return undefined;
    const specifier = specifierOf(node);
    if (specifier !== undefined) return { specifier, path };
    const follow = (next: AnyNode | null | undefined, ...keys: string[]): Imported | undefined =>
      this.find(next, [...keys, ...path], steps + 1);
    switch (node.type) {
      case 'Identifier':
        return follow(...this.sourceOf(this.variables.get(node)?.defs[0]?.name as AnyNode | undefined));
      case 'MemberExpression':
        return follow(node.object, keyOf(node) ?? '');
      case 'AwaitExpression':
        return follow(node.argument);
      case 'ChainExpression':
        return follow(node.expression);
      case 'SequenceExpression':
        return follow(node.expressions.at(-1));
      case 'CallExpression':
        return INTEROP_NAME.test(calleeName(node)) ? follow(node.arguments[0]) : undefined;
      default:
        return undefined;
    }
  }

  /** What a declared name, or a pattern, takes its value from, and by which keys. */
  private sourceOf(declared: AnyNode | undefined): [source: AnyNode | null | undefined, ...keys: string[]] {
    const parent = declared && this.tree.parentOf(declared);
    switch (parent?.type) {
      case 'VariableDeclarator':
        return [parent.init];
      case 'ImportNamespaceSpecifier':
        return [this.tree.parentOf(parent)];
      case 'ImportDefaultSpecifier':
        return [this.tree.parentOf(parent), 'default'];
      case 'ImportSpecifier':
        return [this.tree.parentOf(parent), keyOf({ computed: false, property: parent.imported })!];
      case 'Property': {
        const key = keyOf({ computed: parent.computed, property: parent.key }) ?? '';
        return [...this.sourceOf(this.tree.parentOf(parent) as ObjectPattern), key];
      }
      default:
        return [undefined];
    }
  }
}
