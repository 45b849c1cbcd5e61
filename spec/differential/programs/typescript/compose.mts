import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';

type Step = (text: string) => string;

const flow =
  (...steps: Step[]): Step =>
  (text) =>
    steps.reduce((result, step) => step(result), text);
const strip =
  (pattern: RegExp): Step =>
  (text) =>
    text.replace(pattern, '');
const lower: Step = (text) => text.toLowerCase();

const sortKey = flow(lower, strip(/^(the|a|an) /), strip(/\W/g));

export default from(titles()).pipe(map(sortKey));
