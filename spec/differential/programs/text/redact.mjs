import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

const RULES = [
  { pattern: /[\w.]+@[\w.]+/g, replace: () => '[email]' },
  { pattern: /\b\d{12}(\d{4})\b/g, replace: (_, last) => `****${last}` },
];
const notes = integers(100).map((n) => `user${n}@example.com paid with 400000000000${1000 + n}`);

export default from(notes).pipe(
  map((note) => RULES.reduce((text, rule) => text.replace(rule.pattern, rule.replace), note)),
);
