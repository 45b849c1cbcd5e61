import { standIn } from '../text/helpers.js';
import { isApplicationGlobal } from './modules/libraries.js';
import type { Extent } from './modules/origin.js';
import { syntaxOfScript } from './modules/scripts.js';
import type { FunctionSyntax } from '../syntax/function-syntax.js';
import { syntaxOfFunction } from '../syntax/parser.js';
import { scopeWith, type Internals } from './watch/inspector.js';

/** What a name that a function does not declare means. */
export type Meaning = { home: 'scope' | 'global' | 'self'; value: unknown } | 'helper' | 'other';

/** A function, with all that is known of it. */
export interface Examined {
  readonly callable: object;
  readonly syntax: FunctionSyntax;
  readonly internals: Internals;
  readonly extent?: Extent;
}

/** What bundlers and vitest put in place of `require` and `import()`. */
const LOADER_NAME = /^(__require|__vite_ssr_dynamic_import__)$/;
/** Names of Babel's helpers that people give to their own functions too. */
const EVERYDAY_HELPER_NAME = /^_(toArray|to_array|typeof|type_of|extends|defineProperty|define_property)\d*$/;
/** `node -e` makes these global, but they belong to a module. */
const PER_MODULE_NAME = /^(require|module|exports)$/;

export function meaningOf(name: string, { callable, syntax, internals, extent }: Examined): Meaning {
  const scope = scopeWith(name, internals);
  if (name === syntax.ownName) {
    // The name of a declaration is a variable around it, which may hold something else by now.
    const isVariable = scope && (scope[name] === callable || isDeclaration(extent));
    if (!isVariable) return { home: 'self', value: callable };
  }
  if (isHelper(name, scope?.[name], syntax.code.text)) return 'helper';
  if (scope) return { home: 'scope', value: scope[name] };
  // A function that names the global object may set the global itself.
  const namesGlobalObject = syntax.freeNames.has('globalThis') || syntax.freeNames.has('global');
  if (namesGlobalObject || !isSentGlobal(name)) return 'other';
  return { home: 'global', value: Reflect.get(globalThis, name) };
}

export function isSentGlobal(name: string): boolean {
  return isApplicationGlobal(name) && !PER_MODULE_NAME.test(name);
}

function isDeclaration(extent: Extent | undefined): boolean {
  return extent !== undefined && syntaxOfScript(extent.script)?.declarations.has(extent.start) === true;
}

/** True for a helper of a compiler's, or a coverage counter, for which workers have a stand-in. */
export function isHelper(name: string, value: unknown, text: string): boolean {
  if (LOADER_NAME.test(name)) return true;
  if (standIn(name, text) === undefined) return false;
  // Babel's helper of such a name is sent as text, like the user's, unless it replaces itself when it is called.
  const mayBeUsers = EVERYDAY_HELPER_NAME.test(name) && value !== undefined;
  if (!mayBeUsers) return true;
  if (typeof value !== 'function') return false;
  const syntax = syntaxOfFunction(value);
  return syntax ? syntax.freeNames.get(name)?.isAssigned === true : value.name.endsWith('assign');
}
