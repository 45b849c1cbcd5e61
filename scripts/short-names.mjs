// A bundler cannot shorten the name of a property, since it does not know who else uses it. For the members of the
// library's own classes the source shows that, so the build for browsers shortens those.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const PRIVATE = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
/** Users hold instances of the first two, and two builds of the library may share those of the third. */
const SHARED_CLASSES = ['CircularPipe', 'ParallelError', 'Demand'];
const TYPINGS = ['node_modules/typescript/lib', 'node_modules/@types/node', 'node_modules/rxjs/dist/types'];
const LETTERS = [...'etnrisoaulcdhfpmgvybwxjqzETNRISOAULCDHFPMGVYBWXJQZ'];

/** The names that the platform's and RxJS's objects may have. */
const foreignNames = new Set(
  TYPINGS.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((file) => /(?<!typescript|tsserverlibrary)\.d\.ts$/.test(file))
    .flatMap((file) => readFileSync(file, 'utf8').match(/\w+(?=\??[(:<])/g) ?? []),
);

/** Any of these may be of a message or of a user's options, which a bundle can read without naming them elsewhere. */
const typeMembers = nodesIn(readdirSync('src', { recursive: true }).map((name) => join('src', name)))
  .filter((node) => ts.isPropertySignature(node) || ts.isMethodSignature(node))
  .map(({ name }) => name);

function nodesIn(files) {
  const nodes = [];
  const visit = (node) => void (nodes.push(node), ts.forEachChild(node, visit));
  for (const file of files.filter((name) => name.endsWith('.ts'))) {
    visit(ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true));
  }
  return nodes;
}

const isThis = (node) => node?.kind === ts.SyntaxKind.ThisKeyword || node?.kind === ts.SyntaxKind.SuperKeyword;

/**
 * How an identifier or a string uses its text as the name of a property: it `'declares'` a member that may be renamed,
 * `'reads'` it from another object, or `'keeps'` the name as it is.
 */
function useOf(node) {
  const { parent, text } = node;
  const readOf = (holder) => (isThis(holder) ? undefined : foreignNames.has(text) ? 'keeps' : 'reads');
  if (ts.isStringLiteralLike(node)) return 'keeps';
  if (ts.isPropertyAccessExpression(parent) && parent.name === node) return readOf(parent.expression);
  const isInPattern = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent);
  if (isInPattern && (parent.propertyName ?? parent.name) === node) return readOf(parent.parent.parent.initializer);
  if (parent.name !== node) return undefined;
  if (ts.isClassElement(parent) || ts.isParameterPropertyDeclaration(parent, parent.parent)) {
    const className = ts.findAncestor(parent, ts.isClassLike)?.name?.text;
    const isInternal = className && !SHARED_CLASSES.includes(className) && !foreignNames.has(text);
    return isInternal || ts.getCombinedModifierFlags(parent) & PRIVATE ? 'declares' : 'keeps';
  }
  return ts.isObjectLiteralElement(parent) ? 'keeps' : undefined;
}

/** Gives esbuild's options for the names that, in these files, only ever mean a member of an internal class. */
export function shortNamesIn(files) {
  const uses = new Map();
  const note = (node, use) => use && uses.set(node.text, [...(uses.get(node.text) ?? []), use]);
  for (const node of nodesIn(files)) if (ts.isIdentifier(node) || ts.isStringLiteralLike(node)) note(node, useOf(node));
  // A name that is only ever read from `this` cannot be such a member.
  for (const node of typeMembers) if (uses.get(node.text)?.includes('reads')) note(node, 'keeps');
  const names = [...uses].filter(([, each]) => each.includes('declares') && !each.includes('keeps'));
  names.sort(([, first], [, second]) => second.length - first.length);
  const short = ['', ...LETTERS]
    .flatMap((start) => LETTERS.map((end) => start + end))
    .filter((name) => !uses.has(name));
  const mangleCache = Object.fromEntries(names.map(([name], place) => [name, short[place]]));
  return { mangleProps: new RegExp(`^(${Object.keys(mangleCache).join('|')})$`), mangleCache };
}
