/** The text of the Web Worker that needs no file. The build makes it from `web-main.ts`. */
export const script: string;
