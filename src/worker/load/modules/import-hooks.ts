import { existsSync, statSync } from 'node:fs';
import Module from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';

/** The JavaScript for a TypeScript file, or undefined to leave the file to Node. */
type CompileUrl = (url: string) => string | undefined;

/** Replacements that give the files a path may mean to TypeScript: itself, its source, or either with an extension added. */
const GUESSES = [
  ['$', ''],
  ['\\.([cm]?)js$', '.$1ts'],
  ['\\.jsx?$', '.tsx'],
  ['$', '.ts'],
  ['$', '.tsx'],
  ['$', '.js'],
  ['/?$', '/index.ts'],
  ['/?$', '/index.js'],
];

export function resolveSource(path: string): string | undefined {
  return GUESSES.map(([end, by]) => path.replace(new RegExp(end), by)).find(
    (file) => existsSync(file) && statSync(file).isFile(),
  );
}

const TYPESCRIPT = /^file:[^?#]*\.(m?ts|tsx)($|[?#])/;

/**
 * Before Node 22.15, hooks run on a thread of their own. These ask the importing thread to compile, but resolve by
 * themselves, because `import.meta.resolve` blocks the thread that would answer.
 */
const relay = (): string => `
import { MessageChannel } from 'node:worker_threads';
import { statSync } from 'node:fs';
import { once } from 'node:events';
const TYPESCRIPT = ${TYPESCRIPT};
const GUESSES = ${JSON.stringify(GUESSES)};
let port;
export const initialize = (data) => { port = data; };
async function compile(url) {
  const { port1, port2 } = new MessageChannel();
  port.postMessage({ url, reply: port2 }, [port2]);
  const [{ answer, failure }] = await once(port1, 'message');
  port1.close();
  if (failure) throw new SyntaxError(failure);
  return answer;
}
export function resolve(specifier, context, next) {
  if (specifier[0] !== '.' || !TYPESCRIPT.test(context.parentURL)) return next(specifier, context);
  const isFile = (candidate) => statSync(new URL(candidate, context.parentURL), { throwIfNoEntry: false })?.isFile();
  return next(GUESSES.map(([end, by]) => specifier.replace(new RegExp(end), by)).find(isFile) ?? specifier, context);
}
export async function load(url, context, next) {
  if (!TYPESCRIPT.test(url)) return next(url, context);
  const loaded = await next(url, context).catch(() => undefined);
  const source = loaded?.format === 'module' ? undefined : await compile(url);
  return source === undefined ? (loaded ?? next(url, context)) : { format: 'module', source, shortCircuit: true };
}`;

interface Context {
  parentURL?: string;
  conditions: Iterable<string>;
}
type Hook = (id: string, context: Context, next: (id: string, context: Context) => object) => object;

/** Makes `import` on this thread load TypeScript, and resolve its relative imports as TypeScript does. */
export function addImportHooks(compile: CompileUrl): void {
  const { registerHooks } = Module as { registerHooks?(hooks: { resolve: Hook; load: Hook }): void };
  if (!registerHooks) return addRelayedHooks(compile);
  const isImport = ({ conditions }: Context): boolean => [...conditions].includes('import');
  registerHooks({
    resolve(specifier, context, next) {
      const { parentURL = '' } = context;
      const isOurs = specifier[0] === '.' && TYPESCRIPT.test(parentURL) && isImport(context);
      const file = isOurs && resolveSource(fileURLToPath(new URL(specifier, parentURL)));
      return next(file ? pathToFileURL(file).href : specifier, context);
    },
    load(url, context, next) {
      const source = TYPESCRIPT.test(url) && isImport(context) ? compile(url) : undefined;
      return source === undefined ? next(url, context) : { format: 'module', source, shortCircuit: true };
    },
  });
}

function addRelayedHooks(compile: CompileUrl): void {
  const { port1, port2 } = new MessageChannel();
  port1.on('message', ({ url, reply }) => {
    try {
      reply.postMessage({ answer: compile(url) });
    } catch (error) {
      reply.postMessage({ failure: (error as Error).message });
    }
  });
  port1.unref();
  Module.register(`data:text/javascript,${encodeURIComponent(relay())}`, { data: port2, transferList: [port2] });
}
