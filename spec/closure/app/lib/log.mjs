import { PassThrough } from 'node:stream';

const log = new PassThrough();
export const note = (x) => log.write(String(x));
