import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { Marked } from 'marked';

const markdown = new Marked({ gfm: true, breaks: true });
export default from(['# 1.0\nfirst\nrelease', '- ~~old~~ **new**']).pipe(map((text) => markdown.parse(text)));
