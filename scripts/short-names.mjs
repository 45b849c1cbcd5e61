// A bundler cannot shorten the name of a property, since it does not know who else uses it. The compiler does know, so
// the builds for browsers shorten each name that only ever means a member of the library's own, internal types.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const PUBLIC_ENTRIES = ['src/exports.ts', 'src/testing.ts'];
/** The types in these files describe objects that other code knows too, so their members keep their names. */
const SHARED_FILES = [
  // Another release on the same page.
  ...['demand/demand', 'demand/reader', 'plan/task'],
  // The code that the bundler plugin generates.
  ...['lifted/lift', 'lifted/tables'],
  // RxJS, zone.js, compiled generators, Node's streams and WebAssembly.
  ...[
    'subscriber-links',
    'async-context',
    'lowered-generators',
    'release-stream',
    'stream-target',
    'line-ends-counter',
  ],
];
const TYPINGS = ['node_modules/typescript/lib', 'node_modules/@types/node', 'node_modules/rxjs/dist/types'];
/** In about the order in which bundlers hand them out, so that gzip finds the embedded worker like the page's code. */
const LETTERS = [...'etnrisoaulcdhfpmgvybwxjqzETNRISOAULCDHFPMGVYBWXJQZ'];
const rarityOf = (pair) => LETTERS.indexOf(pair[0]) + LETTERS.indexOf(pair[1]);
const PAIRS = LETTERS.flatMap((start) => LETTERS.map((end) => start + end));
/** Gzip spends fewer bits on a common letter, so the pairs of those come first. */
export const SHORT_NAMES = [...LETTERS, ...PAIRS.sort((first, second) => rarityOf(first) - rarityOf(second))];
/** The language and RxJS call these on any object that has them. */
const CALLED_BY_OTHERS = /^(then|next|return|throw|error|complete|subscribe|unsubscribe|toString|toJSON|valueOf)$/;
const PRIVATE = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

/** The names that the platform's and RxJS's objects may have. */
const foreignNames = new Set(
  TYPINGS.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => /(?<!typescript|tsserverlibrary)\.d\.ts$/.test(file))
    .flatMap((file) => readFileSync(file, 'utf8').match(/\w+(?=\??[(:<])/g) ?? []),
);

function nodesIn(root) {
  const nodes = [root];
  for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
  return nodes;
}

const isOfLibrary = (node) => !node.getSourceFile().isDeclarationFile;

/** A type that is written in a cast describes somebody else's object. What `import()` gives has its exports' names. */
function isInternal(symbol) {
  const isShared = (node) => SHARED_FILES.some((name) => node.getSourceFile().fileName.endsWith(`/${name}.ts`));
  const isExport = (node) => ts.isExportSpecifier(node) || ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export;
  const isOwn = (node) => isOfLibrary(node) && !isShared(node) && !isExport(node);
  const isInCast = (node) =>
    ts.findAncestor(node, (outer) => ts.isAsExpression(outer.parent ?? outer) && outer.parent.type === outer);
  return symbol?.declarations?.length > 0 && symbol.declarations.every((node) => isOwn(node) && !isInCast(node));
}

/** The names of the members of every type that the package's exports lead to. */
function publicNames(program, checker) {
  const names = new Set();
  const symbols = new Set(
    PUBLIC_ENTRIES.flatMap((file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
    ),
  );
  const visit = (node) => {
    if (ts.isBlock(node) || (ts.isClassElement(node) && ts.getCombinedModifierFlags(node) & PRIVATE)) return;
    if ((ts.isTypeElement(node) || ts.isClassElement(node)) && node.name) names.add(node.name.getText());
    const named = node.typeName ?? (ts.isExpressionWithTypeArguments(node) ? node.expression : undefined);
    if (named) symbols.add(checker.getSymbolAtLocation(named));
    ts.forEachChild(node, visit);
  };
  for (const symbol of symbols) {
    if (symbol?.flags & ts.SymbolFlags.Alias) symbols.add(checker.getAliasedSymbol(symbol));
    else symbol?.declarations?.filter(isOfLibrary).forEach(visit);
  }
  return names;
}

/** For an identifier that is the name of a property: whether that may be shortened. Otherwise undefined. */
function mayShorten(node, checker) {
  const { parent, text } = node;
  const memberOf = (type) => type && checker.getPropertyOfType(checker.getNonNullableType(type), text);
  if (ts.isPropertyAccessExpression(parent) && parent.name === node)
    return isInternal(checker.getSymbolAtLocation(node));
  const isInPattern = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent);
  if (isInPattern && (parent.propertyName ?? parent.name) === node && !parent.dotDotDotToken)
    return isInternal(memberOf(checker.getTypeAtLocation(parent.parent)));
  if (parent.name !== node) return undefined;
  if (ts.isClassElement(parent)) return !CALLED_BY_OTHERS.test(text);
  if (!ts.isObjectLiteralElement(parent)) return undefined;
  const expected = memberOf(checker.getContextualType(parent.parent));
  const isDeclared = expected?.declarations?.some((each) => each !== parent);
  return isDeclared ? isInternal(expected) : !foreignNames.has(text);
}

/** Gives esbuild's options for the names that may be shortened in `files`. Those in the text `builtApart` stay. */
export function shortNamesIn(files, builtApart, compilerOptions) {
  const program = ts.createProgram([...files, ...PUBLIC_ENTRIES], compilerOptions);
  const checker = program.getTypeChecker();
  const kept = new Set([...publicNames(program, checker), ...builtApart.match(/(?<=[.{,;}"])\w+/g)]);
  const counts = new Map();
  const taken = new Set();
  for (const file of files.filter((name) => name.endsWith('.ts'))) {
    for (const node of nodesIn(program.getSourceFile(file))) {
      if (ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(node.parent)) kept.add(node.text);
      const verdict = ts.isIdentifier(node) ? mayShorten(node, checker) : undefined;
      if (verdict === undefined) continue;
      taken.add(node.text);
      if (verdict) counts.set(node.text, (counts.get(node.text) ?? 0) + 1);
      else kept.add(node.text);
    }
  }
  const names = [...counts].filter(([name]) => !kept.has(name)).sort(([, first], [, second]) => second - first);
  const short = SHORT_NAMES.filter((name) => !taken.has(name));
  const mangleCache = Object.fromEntries(names.map(([name], place) => [name, short[place]]));
  return { mangleProps: new RegExp(`^(${Object.keys(mangleCache).join('|')})$`), mangleCache };
}
