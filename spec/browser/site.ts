import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { serve, type Site } from './browser.js';

/** A folder of `dist`. */
export type Build = 'browser' | 'split';

/** The contract suite imports the source. In a page it gets what users get: a build for browsers. */
const builtLibrary = (variant: Build): Plugin => ({
  name: 'built-library',
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/src\/(index|worker)\.js$/ }, ({ path }) => ({
      path: join(__dirname, '../../dist', path.endsWith('worker.js') ? 'browser' : variant, basename(path)),
    })),
});

const bundles: Partial<Record<Build, Promise<[string, string][]>>> = {};

async function bundlePages(variant: Build): Promise<[string, string][]> {
  const folder = join(__dirname, 'page');
  const entryPoints = readdirSync(folder).map((name) => join(folder, name));
  const options = {
    bundle: true,
    splitting: variant === 'split',
    format: 'esm',
    target: 'es2022',
    outdir: folder,
    tsconfigRaw: '{}',
    logLevel: 'error',
  } as const;
  const { outputFiles } = await build({ ...options, entryPoints, write: false, plugins: [builtLibrary(variant)] });
  return outputFiles.map(({ path, text }) => [basename(path), text]);
}

/** Serves each file of `page/` as a bundle, and a page that loads `main.js`, for the specs of the present `describe`. */
export function useSite(
  headers: Record<string, string> = {},
  extra: Record<string, string | Uint8Array> = {},
  variant: Build = 'browser',
): { url: string } {
  const site = {} as Site;
  beforeAll(async () => {
    const index: [string, string] = ['index.html', '<!doctype html><script type="module" src="main.js"></script>'];
    Object.assign(
      site,
      await serve(
        new Map([index, ...(await (bundles[variant] ??= bundlePages(variant))), ...Object.entries(extra)]),
        headers,
      ),
    );
  });
  afterAll(() => site.close?.());
  return site;
}
