import { vitePlugins } from './plugins/vite-plugin.js';

/**
 * The Vite plugin. It makes each inline task a module that workers load, with the imports and the helpers that it uses.
 *
 * @example
 * import rxjsParallel from 'rxjs-parallel/vite';
 * export default defineConfig({ plugins: [rxjsParallel()] });
 */
export default function rxjsParallel(): { name: string }[] {
  return vitePlugins();
}
