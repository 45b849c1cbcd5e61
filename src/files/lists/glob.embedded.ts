// The build bundles this file, with tinyglobby, into a text that `paths.ts` evaluates at first use.

// Its ES module needs `import.meta`, which a text does not have.
// eslint-disable-next-line @typescript-eslint/no-require-imports
export const { glob } = require('tinyglobby') as typeof import('tinyglobby');
