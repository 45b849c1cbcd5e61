import type { OpenTarget } from './target.js';

export const TARGET_KINDS = 'a WritableStream, since a page cannot write to a path';

export const openerOf: (target: unknown) => { open: OpenTarget; path?: string } | undefined = () => undefined;
