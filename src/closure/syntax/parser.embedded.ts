// The build bundles this file, with meriyah and eslint-scope, into a text that `parser.ts` evaluates at first use.

export { parseFile } from './file-syntax.js';
export { parseFunction } from './function-syntax.js';
export { findSelfUpdated } from './updates.js';
