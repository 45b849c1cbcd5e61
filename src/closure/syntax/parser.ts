import { compileFunction } from 'node:vm';
import { script } from '../bundled/parser-script.js';
import { BoundedCache } from '../bounded-cache.js';
import type { FileSyntax } from './file-syntax.js';
import type { FunctionSyntax } from './function-syntax.js';
import type * as Parser from './parser.embedded.js';
import type { Update } from './updates.js';

/** A program can make new texts without end, with `new Function`. */
const MAX_REMEMBERED_TEXTS = 8192;

let parser: typeof Parser | undefined;
const functions = new BoundedCache<FunctionSyntax | undefined>(MAX_REMEMBERED_TEXTS);
const selfUpdated = new BoundedCache<Map<string, Update>>(MAX_REMEMBERED_TEXTS);

function loadParser(): typeof Parser {
  if (parser) return parser;
  const module = { exports: {} as typeof Parser };
  compileFunction(script, ['module'], { filename: 'rxjs-parallel-parser' })(module);
  return (parser = module.exports);
}

/** Undefined for a function whose text cannot be compiled apart from the code around it. */
export function syntaxOfFunction(text: string): FunctionSyntax | undefined {
  return functions.get(text, loadParser().parseFunction);
}

export function selfUpdatedIn(text: string): ReadonlyMap<string, Update> {
  return selfUpdated.get(text, loadParser().findSelfUpdated);
}

export function syntaxOfFile(text: string): FileSyntax | undefined {
  return loadParser().parseFile(text);
}
