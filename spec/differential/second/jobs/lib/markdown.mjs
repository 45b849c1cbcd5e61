import { Marked } from 'marked';

const markdown = new Marked({ gfm: true, breaks: true });
export { markdown };
