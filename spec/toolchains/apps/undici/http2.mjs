// Prints how each of two bodies ends that a server gives up half way. The server speaks HTTP/2 if it is asked to.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { lastValueFrom } from 'rxjs';
import { pullLines } from 'rxjs-parallel';

const tls = { allowHTTP1: true, key: readFileSync('key.pem'), cert: readFileSync('cert.pem') };
const server = createSecureServer(tls, ({ url }, response) => {
  if (url === '/sized') response.setHeader('content-length', 100);
  response.write('100\n20', () => response.destroy());
});
await once(server.listen(0, '127.0.0.1'), 'listening');
for (const path of ['/sized', '/unsized']) {
  const url = new URL(path, `https://127.0.0.1:${server.address().port}`);
  console.log(await lastValueFrom(pullLines(url)).catch(({ code }) => code));
}
process.exit();
