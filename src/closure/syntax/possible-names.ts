/** A word that does not follow a single dot. It may hold Unicode escapes. */
const WORD = /(?<![^.]\.|[\p{IDC}$])(?:[\p{IDC}$]|\\u\{?\p{AHex}+(?:(?<=\{\w+)\})?)+/gu;
const ESCAPE = /\\u(?:\{(\w+)\}|(\p{AHex}{4}))/gu;
const CODE_POINTS = 0x110000;

/** Every word that could be a variable, for where no parser is loaded. Keys and words in strings are among them. */
export function possibleNames(code: string): string[] {
  const unescape = (_: string, long?: string, short?: string): string =>
    String.fromCodePoint(parseInt((long ?? short)!, 16) % CODE_POINTS);
  return [...new Set(code.match(WORD))].map((word) => word.replace(ESCAPE, unescape));
}
