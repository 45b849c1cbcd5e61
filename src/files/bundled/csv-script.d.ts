/** The parser of `pullCsv`, as text for the workers. The build makes it from `csv.embedded.ts`. */
export const script: string;
