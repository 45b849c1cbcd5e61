/** The cores that this page may use. */
export function cores(): number {
  return globalThis.navigator?.hardwareConcurrency || 2;
}
