import { deserialize, serialize } from 'node:v8';
import { pack, unpack } from '../../src/codec/pack.js';
import { recordCodec } from '../../src/codec/records/records.js';
import { samples } from './format-1-samples.js';
import { spell } from './helpers.js';

// A cluster is upgraded one machine at a time, so each version reads what the other writes.

const stored: Record<string, string[]> = require('./format-1.json');
const storedPack = (name: string) => deserialize(Buffer.from(stored[name].join(''), 'base64'));
const byField = (packed: object) => spell(Object.entries(packed).sort(([left], [right]) => left.localeCompare(right)));

describe.each(Object.entries(samples()))('a pack of %s', (name, values) => {
  it('that version 0.1.0 stored still unpacks', () => {
    const unpacked = Array.from(unpack(storedPack(name), recordCodec));
    expect(spell(unpacked)).toEqual(spell(values));
    expect(unpacked.map((value) => value?.constructor)).toEqual(values.map((value) => value?.constructor));
  });

  it('is written as version 0.1.0 wrote it', () => {
    const packed = deserialize(serialize(pack(values, 0, values.length, [], recordCodec)));
    expect(byField(packed)).toEqual(byField(storedPack(name)));
  });
});
