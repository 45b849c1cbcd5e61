import semver from 'semver';
import { from } from 'rxjs';
import { filter, map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

const SUPPORTED = process.env.SUPPORTED_VERSIONS ?? '^2.3.0 || >=4';
const tags = integers(120).map((n) => `v${n % 5}.${n % 7}.${n}`);

export default from(tags).pipe(
  filter((tag) => semver.satisfies(tag, SUPPORTED)),
  map((tag) => semver.inc(tag, 'minor')),
);
