// Each build for browsers puts a value in the place of these, and so drops the code that they guard.

export const IS_NODE: boolean = true;
/** True where a task can use what is around it. */
export const HAS_CLOSURES: boolean = true;
