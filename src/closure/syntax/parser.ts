import { compileFunction } from 'node:vm';
import { script } from '../../worker/bundled/parser-script.js';
import type { FileSyntax } from './file-syntax.js';
import type { FunctionSyntax } from './function-syntax.js';
import type * as Parser from './parser.embedded.js';

/** A program can make new texts without end, with `new Function`. */
const MAX_REMEMBERED_TEXTS = 4096;

let parser: typeof Parser | undefined;
const functions = new Map<string, FunctionSyntax | undefined>();
const getters = new Map<string, boolean>();

function loadParser(): typeof Parser {
  if (parser) return parser;
  const module = { exports: {} as typeof Parser };
  compileFunction(script, ['module'], { filename: 'rxjs-parallel-parser' })(module);
  return (parser = module.exports);
}

function remember<R>(results: Map<string, R>, text: string, parse: (text: string) => R): R {
  if (results.size >= MAX_REMEMBERED_TEXTS) results.clear();
  if (!results.has(text)) results.set(text, parse(text));
  return results.get(text) as R;
}

/** The real text of a function, whatever its own `toString` says. */
export function textOf(callable: object): string {
  return Function.prototype.toString.call(callable);
}

/** Undefined for a function whose text cannot be compiled apart from the code around it. */
export function syntaxOfFunction(callable: object): FunctionSyntax | undefined {
  return remember(functions, textOf(callable), loadParser().parseFunction);
}

export function syntaxOfFile(text: string): FileSyntax | undefined {
  return loadParser().parseFile(text);
}

/** True for a property that holds a value, or whose getter only hands one on, as compilers write for an export. */
export function isSafeToRead(descriptor: PropertyDescriptor): boolean {
  if (!descriptor.get) return 'value' in descriptor;
  return remember(getters, textOf(descriptor.get), loadParser().isForwarder);
}
