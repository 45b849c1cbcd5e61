import { types } from 'node:util';
import { internalsOf, internalValuesOf, scopeWith, type Internals } from '../../inspect/internals.js';
import { evaluateInside } from '../../inspect/probe.js';
import { isNative, textOf } from '../../values.js';
import { areFixed, noteReadingAgain } from './fixed-variables.js';
import { Literal } from './literal.js';

const records = new WeakMap<object, FunctionRecord>();
const bindings = new WeakMap<object, unknown[] | undefined>();

/** What has been found out about a function that has a text. It lasts as long as the function. */
export class FunctionRecord {
  /** The variables around it that it uses, as they last were. */
  variables?: ReadonlyMap<string, unknown>;
  /** True once `variables` is known to stay as it is. */
  isFixed = false;
  /** By name: what stands for a variable that it assigns, so that the variable has one serial. */
  readonly assigned = new Map<string, object>();
  private self?: [unknown];

  constructor(
    readonly callable: object,
    readonly literal: Literal,
    private readonly global?: object,
  ) {}

  /** For an arrow function: the `this` around it, in a list of one. */
  get outerThis(): [unknown] | undefined {
    return (this.self ??= this.evaluate('this'));
  }

  evaluate(expression: string): [unknown] | undefined {
    return evaluateInside(this.callable, expression, { global: this.global });
  }
}

/** Looks into functions, at one moment. It asks the inspector at most once about each. */
export class FunctionInspection {
  private readonly internals = new Map<object, Internals>();
  private readonly current = new Set<FunctionRecord>();

  internalsOf(callable: object): Internals {
    if (!this.internals.has(callable)) this.internals.set(callable, internalsOf(callable));
    return this.internals.get(callable)!;
  }

  /** Undefined for anything but a function with a text. */
  recordOf(value: unknown): FunctionRecord | undefined {
    if (typeof value !== 'function') return undefined;
    if (records.has(value) || isNative(value)) return records.get(value);
    const { location, global } = this.internalsOf(value);
    if (location) records.set(value, new FunctionRecord(value, Literal.at(location, textOf(value)), global));
    return records.get(value);
  }

  variablesOf(record: FunctionRecord): ReadonlyMap<string, unknown> {
    const { callable, literal, variables: earlier } = record;
    record.isFixed ||= earlier !== undefined && areFixed(earlier, literal);
    if (record.isFixed || this.current.has(record)) return earlier!;
    const began = performance.now();
    const internals = this.internalsOf(callable);
    if (earlier) noteReadingAgain(literal, performance.now() - began);
    const variables = new Map<string, unknown>();
    for (const name of literal.syntax!.freeNames.keys()) {
      const scope = scopeWith(name, internals);
      const isOwnName =
        name === literal.syntax!.ownName && !(scope && (scope[name] === callable || literal.isDeclaration));
      if (scope && !isOwnName) variables.set(name, scope[name]);
    }
    this.current.add(record);
    return (record.variables = variables);
  }
}

/** For a bound function: the function on which `bind` was called, and then the arguments of that call. */
export function bindingOf(callable: object): unknown[] | undefined {
  if (!isNative(callable) || types.isProxy(callable)) return undefined;
  if (!bindings.has(callable)) {
    const parts = internalValuesOf(callable, '[[TargetFunction]]', '[[BoundThis]]', '[[BoundArgs]]');
    bindings.set(callable, parts && [parts[0], parts[1], ...Array.from(parts[2] as unknown[])]);
  }
  return bindings.get(callable);
}
