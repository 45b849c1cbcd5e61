import type { AnyNode } from 'acorn';
import type { Reference } from 'eslint-scope';
import { enclosing, identifierOf } from '../../closure/syntax/tree.js';
import { BuildError } from '../analysis/build-error.js';
import { varies } from '../analysis/globals.js';
import type { Needs } from '../analysis/needs.js';
import { contains, type Place, type SourceFile } from '../analysis/source-file.js';
import { momentsOf, ONE_FILE, runnerOf, runOf } from '../analysis/timing.js';
import type { ModuleGraph } from './module-graph.js';
import type { Reach } from './reach.js';

// A worker repeats what the page did as it loaded. These are the cases in which that would not give the same.

const STARTS_STREAM = /\b(await|subscribe|(first|last)ValueFrom)\b/;

/** Throws a `BuildError` if there is one. */
export function checkRepeatable(needs: Needs, reach: Reach, graph: ModuleGraph): void {
  const isEvaluated = ({ file, node }: Place): boolean => node === needs.site || file.statements.includes(node);
  for (const place of reach.code.filter(isEvaluated)) {
    const { references, functions } = runOf(place, graph);
    checkNothingVaries(references);
    for (const factory of functions) checkCarriesNoState(factory);
  }
  checkConfiguredFirst(needs, reach);
}

function checkNothingVaries(references: [SourceFile, Reference][]): void {
  for (const [file, reference] of references) {
    const node = identifierOf(reference);
    if (reference.resolved || !varies(node, file.tree)) continue;
    throw new BuildError(
      { file, node },
      `A task depends on this "${file.textOf(file.tree.parentOf(node)!)}", which would differ in each worker. ` +
        'Put the value in a variable in the function around the task, which is sent as data.',
    );
  }
}

/** A function that is made once and works a variable out from its old value, as a seeded generator does. */
function checkCarriesNoState({ file, node: factory }: Place): void {
  const { tree } = file;
  const scopes = tree.scopes.scopes.filter(({ variableScope }) => variableScope.block === factory);
  for (const { name, references } of scopes.flatMap(({ variables }) => variables)) {
    const readsIt = (write: AnyNode): boolean => {
      const assignment = enclosing(write, tree, ({ type }) => /^(Assignment|Update)Expression$/.test(type));
      const isLazy = assignment?.type === 'AssignmentExpression' && /^(\?\?|\|\|)=$/.test(assignment.operator);
      return (
        !isLazy && references.some((other) => other.isRead() && assignment && contains(assignment, identifierOf(other)))
      );
    };
    const outlivesCall = (write: AnyNode): boolean =>
      runnerOf(write, tree) !== factory && isReturned(runnerOf(write, tree)!, file);
    const node = references
      .filter((each) => each.isWrite())
      .map(identifierOf)
      .find((write) => outlivesCall(write) && readsIt(write));
    if (node)
      throw new BuildError(
        { file, node },
        `"${name}" would carry a value from item to item, and each worker has a copy of its own. ` +
          'Make it anew for each item, or with perWorker.',
      );
  }
}

/** False for a helper that is only ever called. */
function isReturned(callable: AnyNode, file: SourceFile): boolean {
  const declaration = callable.type === 'FunctionDeclaration' ? callable : file.tree.parentOf(callable)!;
  const [variable] = /^(FunctionDeclaration|VariableDeclarator)$/.test(declaration.type)
    ? file.declaredBy(declaration)
    : [];
  const isCalled = (use: AnyNode): boolean => (file.tree.parentOf(use) as { callee?: AnyNode }).callee === use;
  return !variable || !file.usesOf(variable).every(isCalled);
}

/** A worker runs all of a file's changes before the first item, so none may come after the page has begun a stream. */
function checkConfiguredFirst({ file, site }: Needs, reach: Reach): void {
  const starts = site ? momentsOf({ file, node: site }, ONE_FILE).statements.map(({ node }) => node) : [];
  const first = Math.min(...starts.map(({ start }) => start));
  const begins = (node: AnyNode): boolean =>
    (starts.includes(node) && !contains(node, site!)) || STARTS_STREAM.test(file.textOf(node));
  const beginning = file.statements.find((node) => node.start >= first && begins(node));
  const late = beginning && [...reach.changers.keys()].find(({ start }) => start >= beginning.start);
  if (late)
    throw new BuildError(
      { file, node: late },
      'This changes what a task uses after its stream may have begun. ' +
        'Move it above the stream, or make the change inside the task.',
    );
}
