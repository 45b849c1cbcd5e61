import { expected } from '../../core/check.js';
import { SPACE, TAB } from '../characters.js';

/** The options that say how cells are quoted. Each is absent at its default. */
export interface Quoting {
  readonly quote?: false;
  readonly escape?: '\\';
  readonly trim?: true;
}

export interface Dialect extends Quoting {
  readonly delimiter: string;
}

/** True for what may stand between a delimiter and an opening quote. */
export function isPadding(code: number, { delimiter, trim }: Dialect): boolean {
  return (code === SPACE || (code === TAB && trim === true)) && code !== delimiter.charCodeAt(0);
}

export function checkDelimiter(caller: string, delimiter: unknown): string {
  if (typeof delimiter === 'string' && /^[^"\r\n]$/.test(delimiter)) return delimiter;
  const Kind = typeof delimiter === 'string' ? RangeError : TypeError;
  throw expected(`${caller}: delimiter`, 'one character that is not a quote or a line end', delimiter, Kind);
}
