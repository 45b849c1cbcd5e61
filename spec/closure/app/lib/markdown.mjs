import { marked } from 'marked';

marked.use({ breaks: true });
export const render = (text) => marked.parse(text);
