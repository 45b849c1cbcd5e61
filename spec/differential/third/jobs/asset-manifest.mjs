import path from 'node:path';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { deflateSync, strToU8 } from 'fflate';
import { from, reduce } from 'rxjs';
import { map } from '../../operators.mjs';

const assets = ['app.js', 'vendor.js', 'admin.js', 'site.css', 'print.css'].map((file, i) => ({
  file,
  text: `/* ${file} */\n`.repeat(80 * (i + 1)),
}));

export default from(assets).pipe(
  map(({ file, text }) => {
    const bytes = strToU8(text);
    const { name, ext } = path.parse(file);
    const hash = bytesToHex(sha256(bytes)).slice(0, 10);
    return [
      file,
      { url: `/static/${name}.${hash}${ext}`, size: bytes.length, compressed: deflateSync(bytes, { level: 9 }).length },
    ];
  }),
  reduce((manifest, [file, entry]) => ({ ...manifest, [file]: entry }), {}),
);
