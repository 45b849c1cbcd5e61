import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { encoder } from '../lib/encoder.mjs';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

export default from(['a', 'bc']).pipe(map((text) => bytesToHex(sha256(encoder.encode(text)))));

export const variable = 'encoder';
export const remedy = 'a file of its own';
