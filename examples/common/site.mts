// Builds a folder's pages with Vite and the plugin, and serves them on loopback.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import rxjsParallel from 'rxjs-parallel/vite';
import { build, preview, type InlineConfig, type PreviewServer } from 'vite';

/** These give a page shared memory. */
export const ISOLATED = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
export const STRICT = { 'Content-Security-Policy': "default-src 'self'; script-src 'self'" };

export type Serve = (headers: Record<string, string>, port?: number) => Promise<{ url: string } & PreviewServer>;

const project = fileURLToPath(new URL('.', import.meta.resolve('rxjs-parallel/package.json')));

/** `folder` is a path in the repository. Gives the function that starts a server, by default on any free port. */
export async function buildSite(folder: string): Promise<Serve> {
  const root = join(project, folder);
  const input = readdirSync(root).flatMap((name) => (name.endsWith('.html') ? join(root, name) : []));
  const config: InlineConfig = {
    root,
    configFile: false,
    logLevel: 'warn',
    build: { outDir: join(project, 'out/sites', folder), emptyOutDir: true, rolldownOptions: { input } },
  };
  await build({ ...config, plugins: [rxjsParallel()] });
  return async (headers, port = 0) => {
    const server = await preview({ ...config, preview: { host: '127.0.0.1', port, strictPort: true, headers } });
    return Object.assign(server, { url: server.resolvedUrls!.local[0] });
  };
}
