import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';
import { toHtml } from './lib/markdown.mjs';

export default from(titles()).pipe(map((title) => toHtml(`${title}\nPress \`Enter\` to play`)));
