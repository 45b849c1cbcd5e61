import type { LoaderContext } from 'webpack';

/** What the plugin lends to its loader, which webpack has to find as a file of its own. */
export interface WithPlugin {
  rxjsParallel(code: string): Promise<string> | string;
}

export default function loader(this: LoaderContext<unknown> & WithPlugin, code: string, map: never): void {
  const done = this.async();
  // Every line stays where it was, so the map that has come with the code still holds.
  Promise.resolve()
    .then(() => this.rxjsParallel(code))
    .then((result) => done(null, result, map), done);
}
