import { node } from '../support/program.js';

it('passes a short chaos run', async () => {
  const { code, stdout, stderr } = await node(
    'spec/soak/soak.mjs',
    '--seed',
    '1',
    '--items',
    '400000',
    '--deaths',
    '30',
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const [items, deaths] = /Passed: (\d+) items.* (\d+) deaths/.exec(stdout)!.slice(1).map(Number);
  expect(items).toBeGreaterThanOrEqual(400_000);
  expect(deaths).toBeGreaterThanOrEqual(30);
});

it('refuses a flag that is no number', async () => {
  expect(await node('spec/soak/soak.mjs', '--items', 'many')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--items'),
  });
});
