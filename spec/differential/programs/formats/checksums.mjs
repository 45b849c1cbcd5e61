import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { lines } from '../../datasets.cjs';

const checksum = (text) => bytesToHex(sha256(utf8ToBytes(text)));

export default from(lines('airports.csv')).pipe(map(checksum));
