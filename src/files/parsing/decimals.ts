/** The powers of ten that a double holds exactly. */
const POWERS_OF_TEN = /* @__PURE__ */ Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * The number whose digits spell `digits`, with `places` of them after its decimal mark. Gives NaN where that takes more
 * than one exact division.
 */
export function decimalOf(digits: number, places: number): number {
  if (digits > Number.MAX_SAFE_INTEGER || places >= POWERS_OF_TEN.length) return NaN;
  return places === 0 ? digits : digits / POWERS_OF_TEN[places];
}
