import { internalsOf, scopeWith, type Scope } from '../../inspect/internals.js';
import { textOfScript, type Script } from '../../inspect/scripts.js';
import { REFUSALS } from '../../parts/refusals.js';
import { possibleNames } from '../../syntax/possible-names.js';
import { syntaxOfScript } from './fixed-variables.js';
import { AssignedVariable, type FunctionPart } from './function-part.js';
import type { FunctionInspection, FunctionRecord } from './function-record.js';

// A variable that no sent function assigns is a constant in each function that uses it. One that a package's function
// assigns has to be shared by all of them, and by no function that merely has a variable like it.

/** Compilers keep intermediate values in variables with such names. */
const TEMPORARY_NAME = /^_[a-h]\d?$/;

const exportedNames = new WeakMap<Script, Set<string>>();

/** A variable, with the functions that use it. */
export interface Assignment {
  readonly variable: AssignedVariable;
  readonly name: string;
  readonly users: readonly FunctionPart[];
}

/** Puts an `AssignedVariable` in the place of each variable that one of the functions assigns. */
export function shareAssignedVariables(functions: FunctionPart[], inspection: FunctionInspection): Assignment[] {
  const assignments: Assignment[] = [];
  const done = new Set<unknown>();
  for (const writer of functions) {
    for (const [name, value] of writer.variables) {
      if (!writer.syntax.freeNames.get(name)!.isAssigned || done.has(value)) continue;
      const { assigned } = writer.record;
      if (!assigned.has(name)) assigned.set(name, new AssignedVariable());
      const variable = assigned.get(name) as AssignedVariable;
      variable.value = value;
      variable.refusal = refusalOf(writer, name);
      const users = variable.refusal ? [writer] : usersOf(writer, name, functions, inspection, done);
      const imports = variable.refusal ? [] : importsOf(writer, name, functions);
      for (const user of users) user.variables.set(name, variable);
      for (const [importer, localName] of imports) importer.variables.set(localName, variable);
      assignments.push({ variable, name, users });
      done.add(variable);
    }
  }
  return assignments;
}

/** True for a variable that a compiler has put in and assigns, which is no data of the application's. */
export function isCompilers({ literal }: FunctionRecord, name: string, value: unknown): boolean {
  const { isAssigned, isUpdated } = literal.syntax!.freeNames.get(name)!;
  // Babel's helpers, and the async functions that it compiles, replace themselves when they are first called.
  const isHelper = name.startsWith('_') && typeof value === 'function';
  return isAssigned && !isUpdated && (isHelper || TEMPORARY_NAME.test(name));
}

/** Undefined where the assignment is allowed. */
function refusalOf({ isOfApplication, variables, syntax, record }: FunctionPart, name: string): string | undefined {
  const value = variables.get(name);
  if (!isOfApplication || isCompilers(record, name, value)) return undefined;
  if (!record.variables!.has(name)) return REFUSALS.undeclared;
  const isCount = syntax.freeNames.get(name)!.isUpdated && typeof value === 'number';
  return isCount ? REFUSALS.countedByTask : REFUSALS.changedByTask;
}

function usersOf(
  writer: FunctionPart,
  name: string,
  functions: FunctionPart[],
  inspection: FunctionInspection,
  done: ReadonlySet<unknown>,
): FunctionPart[] {
  const placeOf = ({ record }: FunctionPart): [Scope | undefined, depth: number] => {
    const internals = inspection.internalsOf(record.callable);
    const scope = scopeWith(name, internals);
    return [scope, internals.scopes.length - internals.scopes.indexOf(scope!)];
  };
  const [scope, depth] = placeOf(writer);
  const { scriptId } = writer.record.literal.location;
  const users = functions.filter((user) => {
    if (user === writer) return true;
    if (user.record.literal.location.scriptId !== scriptId || !user.record.variables!.has(name)) return false;
    const [otherScope, otherDepth] = placeOf(user);
    return !done.has(user.variables.get(name)) && otherDepth === depth && areAlike(scope, otherScope);
  });
  // The inspector gives a scope no identity. Two calls of one function may have made scopes that are still alike.
  const hasTwins = new Set(users.map(({ record }) => record.literal)).size < users.length;
  return hasTwins && depth > 1 ? usersByTrial(writer, name, users) : users;
}

function areAlike(first: Scope | undefined, second: Scope | undefined): boolean {
  if (!first || !second) return false;
  const names = Object.keys(first);
  return names.length === Object.keys(second).length && names.every((name) => Object.is(first[name], second[name]));
}

/** Gives the writer's variable another value for a moment, and sees which functions have that value then. */
function usersByTrial(writer: FunctionPart, name: string, candidates: FunctionPart[]): FunctionPart[] {
  const [assign] = (writer.record.evaluate(`($value) => { ${name} = $value; }`) ?? []) as [(value: unknown) => void];
  if (!assign) return candidates;
  const mark = {};
  assign(mark);
  try {
    return candidates.filter(({ record }) => scopeWith(name, internalsOf(record.callable))?.[name] === mark);
  } finally {
    assign(writer.variables.get(name));
  }
}

/** An import is the exporting module's own variable. Gives each function that has it, and under which name. */
function importsOf({ record }: FunctionPart, name: string, functions: FunctionPart[]): [FunctionPart, string][] {
  const { script } = record.literal;
  if (!script || !record.moduleNames.has(name)) return [];
  const value = record.variables!.get(name);
  const alike = functions.flatMap((user) => {
    const names = user.record.literal.script === script ? [] : [...user.record.moduleNames];
    return names
      .filter((local) => Object.is(user.variables.get(local), value))
      .map((local): [FunctionPart, string] => [user, local]);
  });
  if (alike.length === 0 || !mayExport(script, name)) return [];
  const importedName = (user: FunctionPart, local: string): string =>
    syntaxOfScript(user.record.literal.script!)?.imports.get(local) ?? '';
  return alike.filter(([user, local]) => syntaxOfScript(script)?.exports.get(importedName(user, local)) === name);
}

/** A test without the parser, which is dear for a whole file. */
function mayExport(script: Script, name: string): boolean {
  if (!exportedNames.has(script)) {
    const statements = textOfScript(script).match(/\bexport\s*(\{[^}]*|(let|var)\b[^;]*)/g) ?? [];
    exportedNames.set(script, new Set(possibleNames(statements.join())));
  }
  return exportedNames.get(script)!.has(name);
}
