/** For messages: the names that lead to a value, starting with the task's own. */
export type Way = readonly string[];

/** The names that vitest, esbuild and TypeScript give to an imported module. The last two hold the module's name. */
const COMPILED_IMPORT = /^(?:__vi(?:te_ssr)?_import_\d+__|import_(\w+?)\d*|([a-z]\w*)_\d+|exports)$/;

/** A member that lies deeper goes by the name of what holds it. */
const MAX_NAME_LENGTH = 60;

/** The way to a member of the value at the end of `way`. It leaves out a name that the user has not written. */
export function wayToMember(way: Way, key: string, member: unknown): Way {
  const holder = way.at(-1)!;
  if (way.length === 1) return [holder, key];
  if (holder.length > MAX_NAME_LENGTH) return way;
  const compiled = COMPILED_IMPORT.exec(holder);
  if (!compiled) return [...way.slice(0, -1), `${holder}.${key}`];
  const ownName = typeof member === 'function' ? String(member.name) : '';
  const name = key === 'default' ? (compiled[1] ?? compiled[2] ?? ownName) : key;
  return [...way.slice(0, -1), name || key];
}

/** True if the way ends at a module that vitest has imported. */
export function endsAtVitestImport(way: Way): boolean {
  return way.at(-1)!.startsWith('__vi');
}
