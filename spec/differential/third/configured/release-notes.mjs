import { marked } from 'marked';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

marked.use({
  breaks: true,
  renderer: {
    heading({ tokens, depth, text }) {
      const id = text.toLowerCase().replace(/\W+/g, '-');
      return `<h${depth} id="${id}">${this.parser.parseInline(tokens)}</h${depth}>\n`;
    },
  },
});

const notes = ['dark mode', 'CSV export', 'saved filters', 'bulk edit', 'audit trail'].map(
  (feature, i) => `## Version 2.${i}\nAdds *${feature}*.\nFixes ${i + 2} bugs.`,
);

export default from(notes).pipe(map((note) => marked.parse(note)));
