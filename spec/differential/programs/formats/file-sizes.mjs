import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const __dirname = path.dirname(fileURLToPath(import.meta.url));

export default from(fs.readdirSync(path.join(__dirname, 'lib'))).pipe(
  map((name) => {
    const bytes = fs.readFileSync(path.join(__dirname, 'lib', name));
    return { name: path.parse(name).name, size: bytes.length, gzipped: gzipSync(bytes).length };
  }),
);
