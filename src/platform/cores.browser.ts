/** For a browser that does not say how many cores there are. */
const ASSUMED_CORES = 2;

/** The cores that this page may use. */
export function cores(): number {
  return globalThis.navigator?.hardwareConcurrency || ASSUMED_CORES;
}
