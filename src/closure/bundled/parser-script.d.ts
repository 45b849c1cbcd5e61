/** The text of the JavaScript parser, as a CommonJS module. The build makes it from `parser.embedded.ts`. */
export const script: string;
