/** The text of the glob library, as a CommonJS module. The build makes it from `glob.embedded.ts`. */
export const script: string;
