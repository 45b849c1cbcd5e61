import { createRequire } from 'node:module';

/** Node's own module of that name, for one that is seldom needed, or that Node may have been built without. */
export function nodeModule<M>(name: string): M {
  return (process.getBuiltinModule?.(name) ?? createRequire(process.execPath)(name)) as M;
}
