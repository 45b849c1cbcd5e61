// A page has no paths, so a source refuses a glob, and nothing calls these.

export const HAS_PATHS: boolean = false;

export const inputAt = undefined as never;
export const sizeOfFile = undefined as never;
export const findPaths = undefined as never;
