// The library as the bundler plugin gives it to a page. The code that the plugin generates calls the last two.

export * from './exports.js';
export { checkMethod as $checkMethod, lift as $lift } from './closure/lifted/lift.js';
