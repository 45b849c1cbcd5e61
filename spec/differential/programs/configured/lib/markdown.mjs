import { marked } from 'marked';

marked.use({ breaks: true, renderer: { codespan: ({ text }) => `<kbd>${text}</kbd>` } });

export const toHtml = (markdown) => marked.parse(markdown);
