// A page of the manual has a place for each table, from `<!-- bench: NAME -->` to `<!-- end -->`.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The path of a file of the repository. */
export function projectPath(file: string): string {
  return fileURLToPath(new URL(file, import.meta.resolve('rxjs-parallel/package.json')));
}

function splitAtPlace(page: string, name: string): [before: string, inside: string, after: string] {
  const text = readFileSync(projectPath(page), 'utf8');
  const opening = `<!-- bench: ${name} -->`;
  const start = text.indexOf(opening) + opening.length;
  const end = text.indexOf('<!-- end -->', start);
  if (!text.includes(opening) || end < 0) throw new Error(`${page} has no ${opening} followed by <!-- end -->`);
  return [text.slice(0, start), text.slice(start, end), text.slice(end)];
}

export function readPlace(page: string, name: string): string {
  return splitAtPlace(page, name)[1];
}

export function writePlace(page: string, name: string, content: string): void {
  const [before, , after] = splitAtPlace(page, name);
  writeFileSync(projectPath(page), `${before}\n${content}\n${after}`);
}
