import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

const encoder = new TextEncoder();
export default from(['a', 'bc']).pipe(map((text) => bytesToHex(sha256(encoder.encode(text)))));
