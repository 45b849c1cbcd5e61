/** A page has no paths for its workers to open. */
export const WholeFiles = undefined as never;
