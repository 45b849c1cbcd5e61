// Builds the demo and serves it on loopback. PORT chooses the port; the default is any free one.
import { buildSite, ISOLATED, STRICT } from '../common/site.mjs';

const serve = await buildSite('examples/demo');
const { url } = await serve({ ...STRICT, ...ISOLATED }, Number(process.env.PORT ?? 0));
console.log(`Open ${url} in a browser. Ctrl+C stops the server.`);
