import { marked } from 'marked';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';
import { slug } from './lib/strings.mjs';

const MAX_LENGTH = 16;
const posts = titles().map((title) => ({ title, body: `# ${title}\n\nA *review* of **${title}**.\n\n- plot\n- cast` }));
const render = (post) => ({ url: slug(post.title).slice(0, MAX_LENGTH), html: marked.parse(post.body) });

export default from(posts).pipe(map(render));
