import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { serve, type Site } from './browser.js';

/** The contract suite imports the source. In a page it gets what users get: the browser build. */
const builtLibrary: Plugin = {
  name: 'built-library',
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/src\/(index|worker)\.js$/ }, ({ path }) => ({
      path: join(__dirname, '../../dist/browser', basename(path)),
    })),
};

let bundles: Promise<[string, string][]> | undefined;

async function bundlePages(): Promise<[string, string][]> {
  const folder = join(__dirname, 'page');
  const entryPoints = readdirSync(folder).map((name) => join(folder, name));
  const options = {
    bundle: true,
    format: 'esm',
    target: 'es2022',
    outdir: folder,
    tsconfigRaw: '{}',
    logLevel: 'error',
  } as const;
  const { outputFiles } = await build({ ...options, entryPoints, write: false, plugins: [builtLibrary] });
  return outputFiles.map(({ path, text }) => [basename(path), text]);
}

/** Serves each file of `page/` as a bundle, and a page that loads `main.js`, for the specs of the present `describe`. */
export function useSite(
  headers: Record<string, string> = {},
  extra: Record<string, string | Uint8Array> = {},
): { url: string } {
  const site = {} as Site;
  beforeAll(async () => {
    const index: [string, string] = ['index.html', '<!doctype html><script type="module" src="main.js"></script>'];
    Object.assign(
      site,
      await serve(new Map([index, ...(await (bundles ??= bundlePages())), ...Object.entries(extra)]), headers),
    );
  });
  afterAll(() => site.close?.());
  return site;
}
