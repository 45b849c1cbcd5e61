import type { FunctionCode } from '../../parts/description.js';
import { applyEdits, SUPER_BASE } from '../../syntax/edits.js';
import type { FunctionSyntax } from '../../syntax/function-syntax.js';
import type { FunctionRecord } from './function-record.js';

/** A function that is sent as its text, with all that its text needs. */
export interface FunctionPart {
  readonly part: number;
  readonly record: FunctionRecord;
  readonly syntax: FunctionSyntax;
  readonly isOfApplication: boolean;
  /** A variable that is assigned has an `AssignedVariable` in the place of its value. */
  readonly variables: Map<string, unknown>;
  readonly helpers: string[];
  readonly self: unknown;
  /** The class that declares the private names which it uses. */
  readonly privateScope?: object;
  readonly superBase?: object | null;
  isInClass(): boolean;
}

/** Stands for a variable that code assigns. A worker makes an object for it, which its functions share. */
export class AssignedVariable {
  value: unknown;
  /** For a variable of the application's: the end of the message for an assignment. */
  refusal?: string;
}

/** The `contents` of the function's description. */
export function functionContentsOf(part: FunctionPart, isAssigned: (value: unknown) => boolean): unknown[] {
  const { record, syntax, variables, self, privateScope, superBase } = part;
  const isNeededFirst = (name: string): boolean => syntax.freeNames.get(name)!.isNeededFirst;
  const all = [...variables.keys()];
  const first = all.filter(isNeededFirst);
  const names = [...first, ...all.filter((name) => !isNeededFirst(name))];
  const assigned = names.filter((name) => isAssigned(variables.get(name)));

  const { codes } = record.literal;
  const key = `${names} ${assigned} ${part.helpers}`;
  if (!codes.has(key)) codes.set(key, JSON.stringify(codeOf(part, names, first.length, assigned)));
  return [codes.get(key), self, privateScope, superBase, ...names.map((name) => variables.get(name))];
}

function codeOf(part: FunctionPart, variables: string[], neededFirst: number, assigned: string[]): FunctionCode {
  const { record, syntax, helpers } = part;
  const { text, origin } = record.literal;
  const edits = [...assigned.flatMap((name) => syntax.freeNames.get(name)!.editsForAssigning), ...syntax.edits];
  const [before, after] = bracketsFor(syntax);
  const { privateNames } = syntax;
  const isStrict = isInStrictMode(part);
  return {
    before,
    text: applyEdits(text, edits),
    after,
    isStrict,
    variables,
    neededFirst,
    helpers,
    origin,
    privateNames,
  };
}

/**
 * A method stays one, so that it is no constructor. `super` looks in the prototype of the object around it.
 * A function in parentheses would be compiled at once, and most are never called.
 */
function bracketsFor({ form, modifiers, usesSuper }: FunctionSyntax): [before: string, after: string] {
  const prototype = usesSuper ? `__proto__:${SUPER_BASE},` : '';
  if (form === 'method') return [`({${prototype}${modifiers}m`, '}).m'];
  return form === 'arrow' && usesSuper ? [`({${prototype}m(){return(`, ')}}).m.call(this)'] : ['[', '][0]'];
}

function isInStrictMode({ record, syntax, isInClass }: FunctionPart): boolean {
  if (syntax.form === 'class' || record.literal.script?.isModule) return true;
  const isPlain = syntax.form === 'function' && syntax.modifiers === '';
  if (!isPlain) return record.literal.mayBeStrict || isInClass();
  try {
    // Reading this throws in strict mode alone.
    Reflect.get(record.callable, 'caller');
    return false;
  } catch {
    return true;
  }
}
