// Counts the results that .ci/run left in a folder. A step counts as its specs where it has some, and else as one check.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
let passed = 0;
let failed = 0;
for (const name of readdirSync(folder).filter((file) => file.endsWith('.status'))) {
  const succeeded = readFileSync(join(folder, name), 'utf8').trim() === '0';
  const report = join(folder, name.replace(/status$/, 'json'));
  const specs = existsSync(report)
    ? JSON.parse(readFileSync(report, 'utf8'))
    : { numPassedTests: Number(succeeded), numFailedTests: 0 };
  passed += specs.numPassedTests;
  // A step can fail with no failed spec, as when a file does not load.
  failed += Math.max(specs.numFailedTests, Number(!succeeded));
  if (!succeeded) console.log(`failed: ${name.replace(/\.status$/, '')}`);
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
