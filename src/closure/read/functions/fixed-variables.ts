import { offsetOf } from '../../inspect/origin.js';
import { textOfScript, type Script } from '../../inspect/scripts.js';
import type { FileSyntax, Reassigned } from '../../syntax/file-syntax.js';
import { syntaxOfFile } from '../../syntax/parser.js';
import type { Literal } from './literal.js';

// Each stream has to see the variables around its functions as they are then, which means asking the inspector about
// each. Parsing a whole script shows which variables never change. That is done before a function is asked about
// again, if the asking is likely to cost more than the parsing will.

const ASKING_MS = 0.3;
const PARSING_MS = 2;
const PARSING_MS_A_CHARACTER = 3e-4;

/** What is read twice is taken to be read this many times as often in the end. */
const EXPECTED_REPEATS = 8;

const spentMs = new WeakMap<Script, number>();
const syntaxes = new WeakMap<Script, FileSyntax | undefined>();

export function syntaxOfScript(script: Script): FileSyntax | undefined {
  if (!syntaxes.has(script)) syntaxes.set(script, syntaxOfFile(textOfScript(script)));
  return syntaxes.get(script);
}

export function noteAsking({ script }: Literal): void {
  if (script) spentMs.set(script, (spentMs.get(script) ?? 0) + ASKING_MS);
}

function syntaxIfWorthIt(script: Script): FileSyntax | undefined {
  const isWorthIt = EXPECTED_REPEATS * (spentMs.get(script) ?? 0) > PARSING_MS + script.length * PARSING_MS_A_CHARACTER;
  return isWorthIt ? syntaxOfScript(script) : syntaxes.get(script);
}

/** Those of the variables around a function that may yet change. Undefined until its script has been parsed. */
export function changeableNames(variables: ReadonlyMap<string, unknown>, literal: Literal): string[] | undefined {
  const { script, location, isOfApplication } = literal;
  if (variables.size === 0) return [];
  const syntax = script && syntaxIfWorthIt(script);
  if (!syntax) return undefined;
  const offset = offsetOf(script, location);
  // A package's function has returned by the time that the application has what it made.
  const appliesHere = ({ start, end, byInnerFunction }: Reassigned): boolean =>
    start <= offset && offset < end && (isOfApplication || byInnerFunction);
  return [...variables.keys()].filter((name) => {
    const mayBeUndeclared = isOfApplication && variables.get(name) === undefined;
    return mayBeUndeclared || syntax.imports.has(name) || syntax.reassigned.get(name)?.some(appliesHere);
  });
}
