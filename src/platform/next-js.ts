/** Where Turbopack and webpack put a file that `new URL` names, in a Next.js build. */
const ASSET_FOLDERS = /\/\.next\/(.*\/)?assets\/|\/_next\/static\//;

export const NEXT_JS_REMEDY =
  'Next.js copies a file that new URL names, and leaves out what the file imports. ' +
  `Give its path instead, as in join(process.cwd(), 'tasks/work.mjs'). See "Next.js" in docs/setups.md.`;

/** True if `url` is that of a copy that Next.js has made, and not of the application's own file. */
export function isNextJsAsset(url: string): boolean {
  return ASSET_FOLDERS.test(url);
}
