import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';
import { html, toSlug, truncate } from './lib/index.mjs';

function link(title) {
  return html`<a href="#${toSlug(title)}">${truncate(title, 30)}</a>`;
}

export default from(titles()).pipe(map(link));
