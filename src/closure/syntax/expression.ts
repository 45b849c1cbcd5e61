// Without a parser, the engine's own answers what a text means: a guess is right if the text still compiles with it.

import { ParallelError } from '../../codec/parallel-error.js';

/** The variables that rewritten code expects. */
export const HOST_IMPORT = '$$import';
export const TYPEOF_STATE = '$$typeof';
/** The value of `TYPEOF_STATE.at` between uses. No `indexOf` gives it. */
export const NOT_IN_TYPEOF = -2;

/** `import` before a parenthesis, or `typeof` with a name, which is in the first group or the second. */
const OPERATOR = /(?<![\p{IDC}$\\])(?:import(?=\s*\()|typeof(?:\s*\(\s*([\p{IDC}$]+)\s*\)|\s+([\p{IDC}$]+)))/gu;
/** After a name, this makes it the start of a longer operand. */
const OPERAND_GOES_ON = /^(?:\\|\s*(?:[[(.`]|\?\.\D|\+\+|--|\/\*))/;
const STARTS_EXPRESSION = /^(await|yield|new|void|typeof|delete|function|class|async)$/;
/** What only the code around a function can give a meaning to. */
const NEEDS_SURROUNDINGS = /\bimport\.meta|\bsuper(?=\s*[.[(])|(?<=\.)#[\w$]+|#[\w$]+(?= in\b)/;

export function compiles(code: string): boolean {
  try {
    return !!new Function(code);
  } catch (cause) {
    if (cause instanceof SyntaxError) return false;
    throw new ParallelError(
      'ERR_TASK_LOAD',
      'A policy that forbids eval, such as a Content-Security-Policy, blocks inline tasks. ' +
        `Use a module task (workerModule). ${cause}`,
      { cause },
    );
  }
}

/**
 * A method's text is no expression. Its name, which may be computed, ends at the first parenthesis that leaves a
 * function. `refuse` makes the error for something that the text needs of the code around it.
 */
export function asExpression(source: string, refuse: (name: string) => Error): string {
  if (compiles(`(${source})`)) return source;
  const [, async = '', star = ''] = /^(async(?![\w$]|\s*\())?\s*(\*)?/.exec(source)!;
  for (const { index } of source.matchAll(/\(/g)) {
    const code = `${async} function${star}${source.slice(index)}`;
    if (compiles(`(${code})`)) return code;
  }
  const outer = NEEDS_SURROUNDINGS.exec(source);
  if (outer) throw refuse(outer[0]);
  throw new ParallelError('ERR_TASK_LOAD', 'The task does not compile. Use a module task (workerModule).');
}

/**
 * Sends `import()` to the host, if it has one. While `typeof name` reads its name, which is no use of an outer
 * variable, `TYPEOF_STATE.at` is made the first place of that name in `code`. A number keeps that write cheap.
 */
export function rewriteOperators(code: string, hostImports: boolean): string {
  return code.replace(OPERATOR, (text, enclosed: string | undefined, bare: string | undefined, at: number) => {
    const name = enclosed ?? bare;
    const allows = (prefix: string): boolean => compiles(`(${code.slice(0, at)}${prefix}${code.slice(at)})`);
    // `@` can stand before the word in a string or a comment, and `void` cannot stand before a key.
    const isOperator = !allows('@') && allows('void ');
    if (!isOperator) return text;
    if (!name) return hostImports ? HOST_IMPORT : text;
    if (STARTS_EXPRESSION.test(name) || OPERAND_GOES_ON.test(code.slice(at + text.length))) return text;
    return `typeof[${TYPEOF_STATE}.at=${code.indexOf(name)},${name},${TYPEOF_STATE}.at=${NOT_IN_TYPEOF}][1]`;
  });
}
