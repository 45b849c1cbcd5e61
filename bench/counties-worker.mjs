import { countyOf } from '../examples/counties/work.mjs';

export default (lines) => lines.map((line) => countyOf(line));
