import type { Origin } from '../../../core/plan/task-source.js';
import type { Location } from '../../inspect/internals.js';
import { bundledPackageAt, offsetOf, originOf, startOf } from '../../inspect/origin.js';
import { isOfApplication, scriptWithId, textOfScript, type Script } from '../../inspect/scripts.js';
import type { FunctionSyntax } from '../../syntax/function-syntax.js';
import { syntaxOfFunction } from '../../syntax/parser.js';

/** How esbuild runs a bundled file when it is first asked for. */
const BUNDLER_HELPER = /^function __(require|init)\d*\(/;
/** What Babel puts into a file to run its generators. That keeps scratch values in variables around it. */
const GENERATOR_RUNTIME = /\bTypeError\("Generator is already running"\)/;
/** After one of these, `function` begins an expression. */
const BEFORE_EXPRESSION = /([=(,:?[!&|+>]|\breturn|\bnew)\s*$/;
/** Enough characters to get past the spaces before a function. */
const LOOK_BACK = 200;

const literalsByScript = new WeakMap<Script, Map<string, Literal>>();

/** A function as it stands in a script. Many functions may be made from one. */
export class Literal {
  /** The JSON of its `FunctionCode`, by the way in which its names are bound. */
  readonly codes = new Map<string, string>();
  private parsed?: { syntax?: FunctionSyntax };
  private bundled?: { packageName?: string };

  /** Code from `eval` or `new Function` has no `script`. */
  private constructor(
    readonly text: string,
    readonly location: Location,
    readonly script?: Script,
  ) {}

  static at(location: Location, text: string): Literal {
    const script = scriptWithId(location.scriptId);
    if (!script) return new Literal(text, location);
    if (!literalsByScript.has(script)) literalsByScript.set(script, new Map());
    const literals = literalsByScript.get(script)!;
    const key = `${location.lineNumber}:${location.columnNumber}:${text.length}`;
    if (!literals.has(key)) literals.set(key, new Literal(text, location, script));
    return literals.get(key)!;
  }

  get syntax(): FunctionSyntax | undefined {
    return (this.parsed ??= { syntax: syntaxOfFunction(this.text) }).syntax;
  }

  get isOfNode(): boolean {
    return this.script?.url.startsWith('node:') === true;
  }

  get isOfApplication(): boolean {
    const { script, location, text } = this;
    if (!script || !isOfApplication(script) || BUNDLER_HELPER.test(text) || GENERATOR_RUNTIME.test(text)) return false;
    return (this.bundled ??= { packageName: bundledPackageAt(script, location) }).packageName === undefined;
  }

  get origin(): Origin | undefined {
    const { script, location, text } = this;
    if (!script) return undefined;
    if (this.isOfApplication) return originOf(text, script, location);
    const column = Math.max(0, location.columnNumber - Math.max(0, text.indexOf('(')));
    return { file: script.file, line: location.lineNumber, column };
  }

  /** False if it is in no ES module, and no `use strict` comes before it. */
  get mayBeStrict(): boolean {
    const { script, location } = this;
    if (!script || script.isModule) return script !== undefined;
    return textOfScript(script).lastIndexOf('use strict', offsetOf(script, location)) >= 0;
  }

  /** The name of a declaration is a variable around it. That of an expression is its own. */
  get isDeclaration(): boolean {
    const { script, location, text } = this;
    if (!script) return false;
    const start = startOf(text, script, location);
    return !BEFORE_EXPRESSION.test(textOfScript(script).slice(Math.max(0, start - LOOK_BACK), start));
  }
}
