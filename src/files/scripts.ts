// A Node worker has the parsers itself. The browser build has `scripts.browser.ts` in this file's place.

export const csvScript: string | undefined = undefined;
export const jsonLinesScript: string | undefined = undefined;
export const linesScript: string | undefined = undefined;
