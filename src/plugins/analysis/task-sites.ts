import type { AnyNode, CallExpression, Property } from 'acorn';
import { isFunction, keyOf } from '../../closure/syntax/tree.js';
import { contains, initialOf, inSourceOrder, NAMESPACE, type SourceFile } from './source-file.js';

export const LIBRARY = 'rxjs-parallel';

/** By function: the places of its arguments that are tasks, that may be one, and that holds the options. */
const ARGUMENTS: Readonly<Record<string, { tasks: number[]; identity?: number; options?: number } | undefined>> = {
  parallelMap: { tasks: [0], options: 1 },
  parallelFilter: { tasks: [0], options: 1 },
  parallelFlatMap: { tasks: [0], options: 1 },
  parallelReduce: { tasks: [0], identity: 1, options: 3 },
  parallelReduceBy: { tasks: [0, 1], identity: 2, options: 4 },
  parallelTransform: { tasks: [2], options: 3 },
  perWorker: { tasks: [0] },
};
const TASK_OPTION = /^(setup|teardown)$/;

/** The expressions that give tasks, in order. One inside another is left out, since a worker would evaluate it. */
export function findTaskSites(file: SourceFile): AnyNode[] {
  const calls = file.tree.nodes.filter((node) => node.type === 'CallExpression');
  const sites = [...new Set(calls.flatMap((call) => sitesOf(call, file)))].filter((site) => mayBeInline(site, file));
  return sites.filter((site) => !sites.some((other) => other !== site && contains(other, site))).sort(inSourceOrder);
}

export function isPerWorkerCall(node: AnyNode | undefined, file: SourceFile): boolean {
  return libraryFunctionOf(node, file) === 'perWorker';
}

function sitesOf(call: CallExpression, file: SourceFile): AnyNode[] {
  const name = libraryFunctionOf(call, file) ?? '';
  const { tasks = [], identity = -1, options = -1 } = (Object.hasOwn(ARGUMENTS, name) && ARGUMENTS[name]) || {};
  const given = call.arguments;
  const madeIdentity = given[identity] && isFunction(valueOf(given[identity], file)) ? [given[identity]] : [];
  const own = tasks.flatMap((place) => (given[place] ? (rememberedBy(given[place], file) ?? given[place]) : []));
  return [...own, ...madeIdentity, ...optionTasksOf(given[options], file)];
}

/** React's `useCallback` gives back a function that it was given, so that is where the task is written. */
function rememberedBy(task: AnyNode, file: SourceFile): AnyNode | undefined {
  const made = valueOf(task, file);
  return made.type === 'CallExpression' && /\buseCallback$/.test(file.textOf(made.callee))
    ? made.arguments[0]
    : undefined;
}

function optionTasksOf(options: AnyNode | undefined, file: SourceFile): AnyNode[] {
  const literal = options && valueOf(options, file);
  if (literal?.type !== 'ObjectExpression') return [];
  const isTask = ({ kind, computed, key }: Property): boolean =>
    kind === 'init' && TASK_OPTION.test(keyOf({ computed, property: key }) ?? '');
  return literal.properties.flatMap((property) => {
    if (property.type === 'SpreadElement') return optionTasksOf(property.argument, file);
    return isTask(property) ? property.value : [];
  });
}

/** False for an export of a module task, and for what only its own place can evaluate. */
function mayBeInline(site: AnyNode, file: SourceFile): boolean {
  const holder = site.type === 'MemberExpression' ? valueOf(site.object, file) : undefined;
  const pauses = !isFunction(site) && /^(Await|Yield)Expression$/.test(site.type);
  return site.type !== 'SpreadElement' && !pauses && libraryFunctionOf(holder, file) !== 'workerModule';
}

/** For a variable, that is what it is declared to be. */
function valueOf(node: AnyNode, file: SourceFile): AnyNode {
  const variable = node.type === 'Identifier' ? file.variableAt(node) : undefined;
  return (variable && initialOf(variable)) ?? node;
}

/** The export of this library that `node` is a call of. */
function libraryFunctionOf(node: AnyNode | undefined, file: SourceFile): string | undefined {
  if (node?.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const holder = callee.type === 'MemberExpression' ? callee.object : callee;
  const variable = holder.type === 'Identifier' ? file.variableAt(holder) : undefined;
  const imported = variable && file.importOf(variable);
  if (imported?.specifier !== LIBRARY) return undefined;
  if (callee.type !== 'MemberExpression') return imported.name;
  return imported.name === NAMESPACE ? keyOf(callee) : undefined;
}
