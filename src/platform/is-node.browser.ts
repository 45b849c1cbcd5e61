export const IS_NODE: boolean = false;
