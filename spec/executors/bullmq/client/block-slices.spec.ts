import fc from 'fast-check';
import { encodeBlockSlice } from '../../../../src/executors/bullmq/client/block-slices.js';
import { readSlice } from '../../../../src/executors/bullmq/worker/job-input.js';

const slice = { start: 3, stride: 1, budgetMs: 9, budgetBytes: 9, whole: false, suspect: false, deadly: false };
const lengths = fc.oneof(fc.constantFrom(1, 127, 128, 16_383, 16_384, 2 ** 21), fc.integer({ min: 1, max: 300 }));
const data = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  lengths.map((length) => Buffer.alloc(length + 2, `${length}abc`).subarray(1, -1)),
);
const asText = (each: any) => (typeof each === 'string' ? [each] : Buffer.from(each).toString('latin1'));

it('a worker reads the blocks that were sent in the place of the placeholder', () =>
  fc.assert(
    fc.property(fc.array(data, { minLength: 1, maxLength: 5 }), fc.boolean(), (all, isWhole) => {
      const blocks = all.map((each) => (isWhole ? { settings: '{"名":1}', data: each } : each));
      const { job } = readSlice(Buffer.concat(encodeBlockSlice({ ...slice, count: all.length }, blocks)));
      const read = Array.from(job.items, (item: any) => (isWhole ? item.data : item));
      expect(JSON.stringify(read.map(asText)) === JSON.stringify(all.map(asText))).toBe(true);
    }),
    { seed: 1, numRuns: 60 },
  ));
