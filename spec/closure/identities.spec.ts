import { join } from 'node:path';
import { refuse } from '../../src/closure/parts/refusals.js';
import { node } from '../support/program.js';

describe('values that a task reaches in more than one way', () => {
  let report: Record<string, unknown>;
  beforeAll(async () => {
    report = JSON.parse((await node(join(__dirname, 'app', 'identities.mjs'))).stdout);
  });

  it('keeps instanceof between a loaded class and a copy of it', () => {
    expect(report).toMatchObject({ copyThenLoaded: [1, 1], loadedThenCopy: [true, true] });
  });

  it('keeps views of one buffer on the same bytes', () => {
    expect(report).toMatchObject({ overlapping: [0x01010101, 0x02020202], apart: [17, 18], onlyRead: [0, 0] });
  });
});

describe('a refusal', () => {
  afterEach(() => delete process.env.NEXT_RUNTIME);

  it('points to the manual under Next.js, and only there', () => {
    expect(refuse(['', 'e'], 'is refused.').message).not.toContain('Next.js');
    process.env.NEXT_RUNTIME = 'nodejs';
    expect(refuse(['', 'e'], 'is refused.').message).toContain('"Next.js" in docs/setups.md');
  });
});
