import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BoundedCache } from '../bounded-cache.js';
import type { FunctionCode } from '../parts/description.js';
import { DYNAMIC_IMPORT, EXPOSE_SCOPE, IMPORT_META, MAKING_BLANK, PARENT_CLASS, SUPER_BASE } from '../syntax/edits.js';
import { evaluateAt, placedCode } from '../text/compile-at.js';
import type { InlineHost } from '../text/inline-task.js';
import { evaluateInClass, isMakingBlank, registerClass } from './private-access.js';

/** What a function needs before it can be made. */
export interface Surroundings {
  readonly self: unknown;
  readonly privateScope?: object;
  readonly superBase: unknown;
  /** The values of the variables that are needed first. */
  readonly firstValues: readonly unknown[];
  hostAt(file: string | undefined): InlineHost;
}

/** A function whose variables get their values in a second step, because those may lead back to it. */
export interface UnboundFunction {
  readonly callable: object;
  bindVariables(values: unknown[]): void;
}

type Maker = (this: unknown, ...first: unknown[]) => Generator<object, void, unknown[]>;

/** Enough for several large packages. Functions from one maker share their machine code. */
const MAX_MAKERS = 10_000;
const makers = new BoundedCache<{ code: FunctionCode; make?: Maker }>(MAX_MAKERS);

/** `json` is a `FunctionCode`. */
export function codeOf(json: string): FunctionCode {
  return makers.get(json, () => ({ code: JSON.parse(json) })).code;
}

/** Makes a function inside a generator that declares its variables as constants, so it is as fast as in a module. */
export function compileFunction(json: string, around: Surroundings): UnboundFunction {
  const known = makers.get(json, () => ({ code: JSON.parse(json) }));
  const { code } = known;
  let evaluate: ((code: string) => unknown) | undefined;
  const lent = lentNames(code, around).set(EXPOSE_SCOPE, (given: typeof evaluate) => (evaluate = given));
  const make = around.privateScope ? compile(code, lent, around.privateScope) : (known.make ??= compile(code, lent));
  const steps = make.call(around.self, ...lent.values(), ...around.firstValues);
  const callable = steps.next().value as object;
  if (evaluate) registerClass(callable, code.privateNames!, evaluate);
  return { callable, bindVariables: (values) => void steps.next(values) };
}

function compile(code: FunctionCode, lent: Map<string, unknown>, privateScope?: object): Maker {
  const { origin, text, variables, neededFirst, isStrict } = code;
  const parameters = [...lent.keys(), ...variables.slice(0, neededFirst)];
  const evaluate = (mode: string): Maker => {
    const before = `(function*(${parameters}){${mode}const[${variables.slice(neededFirst)}]=yield ${code.before}`;
    const after = `${code.after}})`;
    return (
      privateScope
        ? evaluateInClass(privateScope, placedCode(origin, before, text, after))
        : evaluateAt(origin, before, text, after)
    ) as Maker;
  };
  try {
    return evaluate(isStrict ? "'use strict';" : '');
  } catch {
    // The `use strict` before it was another function's.
    return evaluate('');
  }
}

/** The names that the worker gives values to, which are the same for each function of one code. */
function lentNames({ text, helpers, origin }: FunctionCode, around: Surroundings): Map<string, unknown> {
  const lent = new Map<string, unknown>();
  // The real parent is set with the class's properties.
  if (text.includes(PARENT_CLASS)) lent.set(PARENT_CLASS, Object);
  lent.set(SUPER_BASE, around.superBase).set(MAKING_BLANK, isMakingBlank);
  const file = origin && isAbsolute(origin.file) ? origin.file : undefined;
  for (const name of helpers) lent.set(name, around.hostAt(file).standIn!(name, text));
  if (text.includes(DYNAMIC_IMPORT)) lent.set(DYNAMIC_IMPORT, around.hostAt(file).import);
  if (text.includes(IMPORT_META)) lent.set(IMPORT_META, file && importMetaOf(file, around.hostAt(file)));
  return lent;
}

function importMetaOf(file: string, host: InlineHost): object {
  const url = pathToFileURL(file).href;
  const resolve = (specifier: string): string =>
    /^(\.|\/|\w+:)/.test(specifier)
      ? new URL(specifier, url).href
      : pathToFileURL(host.require!.resolve!(specifier)).href;
  return { url, filename: file, dirname: dirname(file), resolve };
}
