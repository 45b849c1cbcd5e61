import type { FastCodec } from '../../codec/fast-codec.js';
import { liftedCodec } from '../lifted/links.js';
import type { ListedValues } from '../lifted/listed-values.js';

export function codecOf(closure?: object): FastCodec | undefined {
  return closure && liftedCodec(closure as ListedValues);
}
