const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { titles } = require('../../datasets.cjs');

const TABLE = new Uint32Array(256);
for (let n = 0; n < 256; n++) {
  let c = n;
  for (let bit = 0; bit < 8; bit++) c = c & 1 ? 0xedb88320 ^ (c >>> 1) : c >>> 1;
  TABLE[n] = c;
}

function crc32(text) {
  let crc = ~0;
  for (const byte of Buffer.from(text)) crc = TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

module.exports = from(titles()).pipe(map(crc32));
