/** A browser has no such streams. */
export const widenReads: (stream: object) => void = () => {};
