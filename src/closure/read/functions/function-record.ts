import { types } from 'node:util';
import {
  internalsOf,
  internalsOfEach,
  internalValuesOf,
  scopeWith,
  type Internals,
  type Scope,
} from '../../inspect/internals.js';
import { evaluateInside } from '../../inspect/probe.js';
import type { Script } from '../../inspect/scripts.js';
import { isNative, textOf } from '../../values.js';
import { changeableNames, noteAsking } from './fixed-variables.js';
import { Literal } from './literal.js';

const records = new WeakMap<object, FunctionRecord>();
const bindings = new WeakMap<object, unknown[] | undefined>();

/** What has been found out about a function that has a text. It lasts as long as the function. */
export class FunctionRecord {
  /** The variables around it that it uses, as they last were. */
  variables?: ReadonlyMap<string, unknown>;
  /** Those of them that may yet change, once that is known. */
  changeable?: readonly string[];
  /** Those of them that are at the top level of an ES module. */
  readonly moduleNames = new Set<string>();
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
  private readonly moduleScopes = new Map<Script | undefined, Scope>();
  private readonly current = new Set<FunctionRecord>();

  internalsOf(callable: object): Internals {
    if (!this.internals.has(callable)) this.internals.set(callable, internalsOf(callable));
    return this.internals.get(callable)!;
  }

  /** Asks at once about those of the values that are functions which have never been looked into. */
  askAbout(values: readonly unknown[]): void {
    const isNew = (value: unknown): value is object =>
      typeof value === 'function' && !records.has(value) && !this.internals.has(value) && !isNative(value);
    const callables = values.filter(isNew);
    if (callables.length === 0) return;
    internalsOfEach(callables).forEach((internals, place) => this.internals.set(callables[place], internals));
  }

  /** Undefined for anything but a function with a text. */
  recordOf(value: unknown): FunctionRecord | undefined {
    if (typeof value !== 'function') return undefined;
    const known = records.get(value);
    if (known || isNative(value)) return known;
    const { location, global } = this.internalsOf(value);
    if (!location) return undefined;
    const record = new FunctionRecord(value, Literal.at(location, textOf(value)), global);
    // The application's functions are asked about again at the end of every stream, which says nothing of a second.
    if (!record.literal.isOfApplication) noteAsking(record.literal);
    records.set(value, record);
    return record;
  }

  variablesOf(record: FunctionRecord): ReadonlyMap<string, unknown> {
    const { literal, variables: earlier } = record;
    if (this.current.has(record)) return earlier!;
    if (earlier) record.changeable ??= changeableNames(earlier, literal);
    if (record.changeable?.length === 0) return earlier!;
    this.current.add(record);
    const fromModule = this.readFromModule(record);
    if (earlier && !fromModule) noteAsking(literal);
    record.variables = fromModule ?? this.readVariables(record);
    return record.variables;
  }

  /** All functions of a module share its top level, so one answer of the inspector serves them all. */
  private readFromModule({
    literal,
    variables,
    changeable,
    moduleNames,
  }: FunctionRecord): Map<string, unknown> | undefined {
    const scope = this.moduleScopes.get(literal.script);
    if (!scope || !changeable?.every((name) => moduleNames.has(name))) return undefined;
    const current = new Map(variables);
    for (const name of changeable) current.set(name, scope[name]);
    return current;
  }

  private readVariables({ callable, literal, moduleNames }: FunctionRecord): Map<string, unknown> {
    const { freeNames, ownName } = literal.syntax!;
    const internals = this.internalsOf(callable);
    const moduleScope = literal.script?.isModule ? internals.moduleScope : undefined;
    if (moduleScope) this.moduleScopes.set(literal.script, moduleScope);
    const variables = new Map<string, unknown>();
    for (const name of freeNames.keys()) {
      const scope = scopeWith(name, internals);
      const isOwnName = scope && name === ownName && scope[name] !== callable && !literal.isDeclaration;
      if (!scope || isOwnName) continue;
      variables.set(name, scope[name]);
      if (scope === moduleScope) moduleNames.add(name);
    }
    return variables;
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
