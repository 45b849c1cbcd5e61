import { execFile } from 'node:child_process';
import { join } from 'node:path';

// ts-jest only transpiles, so the compiler is run on the cases. It is several times faster outside jest's sandbox.
it('the types infer, and refuse, what cases.ts says', async () => {
  const report = await new Promise((resolve) => {
    execFile(
      process.execPath,
      [require.resolve('typescript/lib/tsc.js'), '-p', join(__dirname, 'tsconfig.json')],
      (error, output) => {
        resolve({ output, failed: error !== null });
      },
    );
  });
  expect(report).toEqual({ output: '', failed: false });
});
