import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { markdown } from '../lib/markdown.mjs';

export default from(['# 1.0\nfirst\nrelease', '- ~~old~~ **new**']).pipe(map((text) => markdown.parse(text)));

export const variable = 'markdown';
export const remedy = 'a file of its own';
