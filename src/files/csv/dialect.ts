import { expected } from '../../core/check.js';

export function checkDelimiter(caller: string, delimiter: unknown): string {
  if (typeof delimiter === 'string' && /^[^"\r\n]$/.test(delimiter)) return delimiter;
  const Kind = typeof delimiter === 'string' ? RangeError : TypeError;
  throw expected(`${caller}: delimiter`, 'one character that is not a quote or a line end', delimiter, Kind);
}
