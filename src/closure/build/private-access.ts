import type { PrivateNames } from '../parts/description.js';
import { accessorsText, constructingOn, type PrivateAccess, type PrivateAccessors } from '../parts/private-fields.js';
import { refuse, REFUSALS } from '../parts/refusals.js';
import { ANY_ARGUMENTS, isClass, textOf } from '../values.js';

// A worker compiles each class with a way into its scope, and with a constructor that can be told to do nothing.

type Evaluate = (code: string) => unknown;

const USES_PRIVATE_NAME = /\bthis\.#[\w$]/;

const classes = new WeakMap<object, { evaluate: Evaluate; access: PrivateAccess }>();
let makingBlank = false;

export function isMakingBlank(): boolean {
  return makingBlank;
}

export function registerClass(owner: object, names: PrivateNames, evaluate: Evaluate): void {
  const construct = (): object => {
    makingBlank = true;
    try {
      return Reflect.construct(owner as () => void, ANY_ARGUMENTS);
    } finally {
      makingBlank = false;
    }
  };
  const makeBlank = (base: object): object => (names.isDerived ? constructingOn(base, owner, construct) : construct());
  const accessors = evaluate(accessorsText(names)) as PrivateAccessors;
  classes.set(owner, { evaluate, access: { ...accessors, names, makeBlank } });
}

export function evaluateInClass(owner: object, code: string): unknown {
  return entryOf(owner).evaluate(code);
}

export function privateAccessOf(owner: object): PrivateAccess | undefined {
  const hasPrivateNames = classes.has(owner) || (isClass(owner) && USES_PRIVATE_NAME.test(textOf(owner)));
  return hasPrivateNames ? entryOf(owner).access : undefined;
}

function entryOf(owner: object): { evaluate: Evaluate; access: PrivateAccess } {
  const entry = classes.get(owner);
  if (entry) return entry;
  const instance = `an instance of ${(owner as () => void).name}, with private fields of a package that workers load,`;
  throw refuse([''], `uses a value that ${REFUSALS.uncopyable(instance)}`);
}
