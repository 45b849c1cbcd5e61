/** The parser of `pullJsonLines`, as text for the workers. The build makes it from `json-lines.embedded.ts`. */
export const script: string;
