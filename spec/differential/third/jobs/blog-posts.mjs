import { load } from 'js-yaml';
import { marked } from 'marked';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const WORDS_PER_MINUTE = 200;

const sources = ['Sourdough', 'Focaccia', 'Bagels', 'Rye', 'Brioche'].map(
  (bread, i) =>
    `---\ntitle: Baking ${bread}\ntags: [bread, week-${i + 1}]\n---\n## Method\n\n${'Mix, **rest** and fold. '.repeat(30 * (i + 1))}`,
);

const buildPost = (source) => {
  const [, frontMatter, body] = source.split(/^---$/m);
  const minutes = Math.ceil(body.trim().split(/\s+/).length / WORDS_PER_MINUTE);
  return { ...load(frontMatter), minutes, html: marked.parse(body) };
};

export default from(sources).pipe(map(buildPost));
