/** The parser of `pullLines`, as text for the workers. The build makes it from `lines.embedded.ts`. */
export const script: string;
