// What a task's text shows of how it uses its arguments.

const IDENTIFIER = /^[\w$]+$/;
/** Ways to reach an argument without its name, or to spell a name in another way. */
const INDIRECT = /\barguments\b|\beval\b|\[native code\]|\\u/;
/** An arrow function with one bare parameter. */
const BARE_ARROW = /^(async\s+)?[\w$]+\s*=>/;
/** What may come before the parameters: keywords and a name. */
const HEAD = /^[\w$\s*]*\(/;

/**
 * False only if the function with this text is certain not to read its argument at `position`. It needs no parser,
 * because any text that is not plain counts as reading it, which only keeps two stages apart.
 */
export function mayReadArgument(source: string, position: number): boolean {
  if (INDIRECT.test(source)) return true;
  if (BARE_ARROW.test(source)) return false;
  const parameters = parametersOf(source)?.slice(0, position + 1);
  if (!parameters || parameters.some((parameter) => parameter.startsWith('...'))) return true;
  const name = parameters[position];
  if (!name) return false;
  return !IDENTIFIER.test(name) || source.split(/[^\w$]+/).filter((word) => word === name).length > 1;
}

const MEMBER = String.raw`(?:\s*\??\.[\w$]+|\[[^\]]*\])`;
const ASSIGNMENT = String.raw`\s*(?:[-+*/%|&^?]*=(?![=>])|\+\+|--)`;
const CHANGING_CALL = String.raw`\s*\??\.(?:push|pop|shift|unshift|splice|sort|reverse|fill|add|delete|clear|set\w*)\(`;
const CHANGING_PREFIX = String.raw`(?:delete |\+\+|--|Object\.assign\()`;

/** True if the text plainly changes its argument at `position`. A change made by a helper or an alias is not seen. */
export function changesArgument(source: string, position: number): boolean {
  const parameter = BARE_ARROW.exec(source)?.[0] ?? parametersOf(source)?.[position];
  return (parameter?.match(/[\w$]+/g) ?? []).some((name) => {
    const word = String.raw`(?<![\w$.])${name.replaceAll('$', '\\$')}(?![\w$])`;
    const changes = [`${word}${MEMBER}+${ASSIGNMENT}`, `${word}${MEMBER}*${CHANGING_CALL}`, CHANGING_PREFIX + word];
    return new RegExp(changes.join('|')).test(source);
  });
}

/** Gives nothing if a string, a regular expression or a comment among them could hide a bracket or a comma. */
function parametersOf(source: string): string[] | undefined {
  const head = HEAD.exec(source)?.[0];
  if (!head) return undefined;
  const parameters = [''];
  let depth = 0;
  for (const character of source.slice(head.length)) {
    if ('\'"`/'.includes(character)) return undefined;
    if ('([{'.includes(character)) depth++;
    if (')]}'.includes(character) && depth-- === 0) break;
    if (character === ',' && depth === 0) parameters.push('');
    else parameters[parameters.length - 1] += character.trim();
  }
  return parameters;
}
