import Module from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { PATH_REWRITES, resolveSource } from '../../../platform/files.js';

/** Gives the JavaScript for a TypeScript file, or undefined to leave the file to Node. */
type CompileUrl = (url: string) => string | undefined;

interface HookContext {
  parentURL?: string;
  conditions: Iterable<string>;
}
type Hook = (id: string, context: HookContext, next: (id: string, context: HookContext) => object) => object;
type RegisterHooks = (hooks: { resolve: Hook; load: Hook }) => void;

const TYPESCRIPT_URL = /^file:[^?#]*\.(m?ts|tsx)($|[?#])/;

/** Makes `import` on this thread load TypeScript, and resolve its relative imports as TypeScript does. */
export function addImportHooks(compile: CompileUrl): void {
  // Node has this from version 22.15.
  const { registerHooks } = Module as { registerHooks?: RegisterHooks };
  if (registerHooks) addHooksOnThisThread(registerHooks, compile);
  else addHooksOnHookThread(compile);
}

function addHooksOnThisThread(registerHooks: RegisterHooks, compile: CompileUrl): void {
  // These hooks also see `require`, which has a hook of its own.
  const isImport = ({ conditions }: HookContext): boolean => [...conditions].includes('import');
  registerHooks({
    resolve(specifier, context, next) {
      const { parentURL = '' } = context;
      const isRelativeToTypeScript = specifier.startsWith('.') && TYPESCRIPT_URL.test(parentURL);
      if (!isRelativeToTypeScript || !isImport(context)) return next(specifier, context);
      const file = resolveSource(fileURLToPath(new URL(specifier, parentURL)));
      return next(file ? pathToFileURL(file).href : specifier, context);
    },
    load(url, context, next) {
      const source = TYPESCRIPT_URL.test(url) && isImport(context) ? compile(url) : undefined;
      return source === undefined ? next(url, context) : { format: 'module', source, shortCircuit: true };
    },
  });
}

/** Older versions of Node run hooks on a thread of their own. Those ask this thread, which has the compiler. */
function addHooksOnHookThread(compile: CompileUrl): void {
  const { port1: requests, port2: hookThreadPort } = new MessageChannel();
  requests.on('message', ({ url, reply }) => {
    try {
      reply.postMessage({ source: compile(url) });
    } catch (error) {
      reply.postMessage({ failure: (error as Error).message });
    }
  });
  requests.unref();
  Module.register(`data:text/javascript,${encodeURIComponent(hookThreadScript())}`, {
    data: hookThreadPort,
    transferList: [hookThreadPort],
  });
}

/** It resolves paths by itself, because `import.meta.resolve` blocks the thread that would otherwise answer. */
function hookThreadScript(): string {
  return `
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { MessageChannel } from 'node:worker_threads';

const TYPESCRIPT_URL = ${TYPESCRIPT_URL};
const PATH_REWRITES = ${JSON.stringify(PATH_REWRITES)};
let requests;

export function initialize(port) {
  requests = port;
}

export function resolve(specifier, context, next) {
  if (!specifier.startsWith('.') || !TYPESCRIPT_URL.test(context.parentURL)) return next(specifier, context);
  const candidates = PATH_REWRITES.map(([pattern, replacement]) => specifier.replace(new RegExp(pattern), replacement));
  const isFile = (candidate) => statSync(new URL(candidate, context.parentURL), { throwIfNoEntry: false })?.isFile();
  return next(candidates.find(isFile) ?? specifier, context);
}

export async function load(url, context, next) {
  if (!TYPESCRIPT_URL.test(url)) return next(url, context);
  const byOtherLoader = await next(url, context).catch(() => undefined);
  if (byOtherLoader?.format === 'module') return byOtherLoader;
  const source = await compile(url);
  if (source === undefined) return byOtherLoader ?? next(url, context);
  return { format: 'module', source, shortCircuit: true };
}

async function compile(url) {
  const { port1: replies, port2: reply } = new MessageChannel();
  requests.postMessage({ url, reply }, [reply]);
  const [{ source, failure }] = await once(replies, 'message');
  replies.close();
  if (failure) throw new SyntaxError(failure);
  return source;
}`;
}
