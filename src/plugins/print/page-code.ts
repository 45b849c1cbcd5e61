import type { AnyNode } from 'acorn';
import type { Variable } from 'eslint-scope';
import { applyEdits, insertion, type Edit } from '../../closure/syntax/edits.js';
import type { SourceFile } from '../analysis/source-file.js';
import type { Entry, TaskFile } from '../analysis/task-file.js';
import { LIBRARY } from '../analysis/task-sites.js';
import { dataSlotsOf, RUNTIME, type DataSlot } from './captures.js';
import { quoted, type Naming } from './naming.js';

/** A path, or one of the usual aliases for the application's own folder. */
const OWN_SPECIFIER = /^([./~#$]|@\/|src\/)/;

/** The file with a call of `lift` around each task. Every line stays where it was, so the file's source map holds. */
export function pageCodeOf({ topLevel: { file }, tasks, classes }: TaskFile, naming: Naming): string {
  const knownClasses = [...classes].map(
    ([{ name }, entry]) => `{ address: ${naming.addressOf(entry.name)}, read: () => ${name} }`,
  );
  const twinsOf = (variables: Variable[]): string[] => variables.map((variable) => twinOf(variable, file));
  const sites = tasks.map(({ name, needs, twins }) => {
    const fields = [
      `address: ${naming.addressOf(name)}`,
      `file: ${quoted(naming.key)}`,
      `fixed: [${twinsOf([...needs.fixed])}]`,
      `data: [${dataSlotsOf(needs)
        .filter(({ isLocal }) => !isLocal)
        .map(captureOf)}]`,
      `kept: [${twinsOf(twins.kept)}]`,
      `remade: [${twinsOf(twins.remade.filter((variable) => file.isTopLevel(variable)))}]`,
      `classes: [${knownClasses}]`,
    ];
    // A declaration is hoisted, and sees the top level whatever names there are around the task.
    return `function ${RUNTIME}_${name}() { return { ${fields.join(', ')} }; }`;
  });
  const edits = tasks.flatMap((task) => liftingEdits(task, file));
  return [applyEdits(file.code, edits), `import * as ${RUNTIME} from ${quoted(LIBRARY)};`, ...sites].join('\n');
}

/** For a method, whose text begins at its parameters: what makes that a function expression. */
export function keywordsFor(node: AnyNode, file: SourceFile): string {
  const parent = file.tree.parentOf(node)!;
  const isMethod = parent.type === 'MethodDefinition' || (parent.type === 'Property' && parent.method);
  if (node.type !== 'FunctionExpression' || !isMethod) return '';
  return `${node.async ? 'async ' : ''}function${node.generator ? '*' : ''} `;
}

function liftingEdits({ name, needs, twins }: Entry, file: SourceFile): Edit[] {
  const site = needs.site!;
  const parent = file.tree.parentOf(site)!;
  const locals = dataSlotsOf(needs)
    .filter(({ isLocal }) => isLocal)
    .map(captureOf);
  const localClasses = twins.remade
    .filter((variable) => !file.isTopLevel(variable))
    .map((variable) => twinOf(variable, file));
  const isShort = parent.type === 'Property' && (parent.shorthand || parent.method);
  const opening = `${isShort ? `${file.textOf(parent.key)}: ` : ''}${RUNTIME}.$lift((${keywordsFor(site, file)}`;
  return [
    { start: isShort ? parent.start : site.start, end: site.start, text: opening },
    insertion(site.end, `), ${RUNTIME}_${name}(), [${locals}], [${localClasses}])`),
  ];
}

function captureOf({ name, expression, members, isReadAtOnce }: DataSlot): string {
  const more = `${members ? `, members: ${JSON.stringify(members)}` : ''}${isReadAtOnce ? ', isReadAtOnce: true' : ''}`;
  return `{ name: ${quoted(name)}, read: () => ${expression}${more} }`;
}

function twinOf(variable: Variable, file: SourceFile): string {
  const specifier = file.importOf(variable)?.specifier;
  const isOfPackage = specifier !== undefined && !OWN_SPECIFIER.test(specifier);
  return `{ name: ${quoted(variable.name)}, read: () => ${variable.name}${isOfPackage ? ', isOfPackage: true' : ''} }`;
}
