const crypto = require('crypto');
const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { titles } = require('../../datasets.cjs');

const KEY = Buffer.from('00112233445566778899aabbccddeeff', 'hex');

module.exports = from(titles()).pipe(map((name) => crypto.createHmac('sha256', KEY).update(name).digest('base64url')));
