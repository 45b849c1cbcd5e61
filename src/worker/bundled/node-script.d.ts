/**
 * The text of the Node worker, for an application that is bundled into one file. The build makes it from
 * `node-main.ts`.
 */
export const script: string;
