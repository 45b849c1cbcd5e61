import { WebpackPlugin } from './plugins/webpack-plugin.js';

/**
 * The webpack plugin. It makes each inline task a module that workers load, with the imports and the helpers that it
 * uses.
 *
 * @example
 * import rxjsParallel from 'rxjs-parallel/webpack';
 * export default { plugins: [rxjsParallel()] };
 */
export default function rxjsParallel(): { apply(compiler: object): void } {
  return new WebpackPlugin();
}
