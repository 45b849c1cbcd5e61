/** `count-line-ends.wat` as WebAssembly, in base64. The build makes it. */
export const script: string;
