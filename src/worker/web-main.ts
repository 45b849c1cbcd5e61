import { webLoader } from './load/web-loader.js';
import { serveWeb } from './web/web-server.js';

// The entry point of the Web Worker that needs no file of the application's. The build embeds it as text.

serveWeb({ load: webLoader((url) => import(url)) });

// With no export, esbuild takes this file for CommonJS, and wraps each of the others in a function.
export {};
