// These have the same code in a string, in UTF-8 and in every single-byte encoding.
export const NUL = 0x00;
export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const CTRL_Z = 0x1a;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const BACKSLASH = 0x5c;
export const LAST_ASCII = 0x7f;

// A minifier would write a literal as raw bytes, which a classic script misreads in a page that is not UTF-8.
export const BYTE_ORDER_MARK = /* @__PURE__ */ JSON.parse('"\\ufeff"') as string;
export const REPLACEMENT_CHARACTER = /* @__PURE__ */ JSON.parse('"\\ufffd"') as string;

/** V8 copies a shorter part of a string, and makes a longer one a view of the whole. */
const SHORTEST_VIEW = 13;

/** The same text in storage of its own, so that keeping it does not keep the string that it was cut from. */
export function copyText(text: string): string {
  // To slice a joined string, V8 first copies its parts into one.
  return text.length < SHORTEST_VIEW ? text : (' ' + text).slice(1);
}

export function isOneAsciiCharacter(text: string): boolean {
  return text.length === 1 && text.charCodeAt(0) <= LAST_ASCII;
}
