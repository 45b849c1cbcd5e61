// The browser build has `is-node.browser.ts` in this file's place, and so drops the code that this guards.
export const IS_NODE: boolean = true;
