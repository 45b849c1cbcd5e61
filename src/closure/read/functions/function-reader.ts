import { join } from 'node:path';
import { factoryOf } from '../../../core/plan/per-worker.js';
import { scopeWith } from '../../inspect/internals.js';
import { isOwnFunction } from '../../own-functions.js';
import { searchBuiltIn, pathOfBuiltIn } from '../../parts/built-ins.js';
import { descriptionOf, type Description, type Privates } from '../../parts/description.js';
import { REFUSALS } from '../../parts/refusals.js';
import { NO_PARENT } from '../../parts/table.js';
import type { FreeName, FunctionSyntax } from '../../syntax/function-syntax.js';
import type { Usage } from '../../syntax/usage.js';
import { isLent } from '../../text/helpers.js';
import { ownValue } from '../../values.js';
import { WHOLE, type Needs } from '../objects/members.js';
import { describeTyped, Uncopyable } from '../objects/describe-object.js';
import { typedBoundMember } from '../objects/platform-objects.js';
import { textOfFile } from '../loads/application-files.js';
import { notePerWorker } from '../serials.js';
import type { TableDraft } from '../table-draft.js';
import { shareAssignedVariables, type Assignment } from './assigned-variables.js';
import { functionContentsOf, type FunctionPart } from './function-part.js';
import { bindingOf, type FunctionRecord } from './function-record.js';
import { classAround, homeOf } from './home.js';
import { PackageBudget } from './package-budget.js';
import { privateAccessOf } from './private-access.js';

/** `promisify` puts this on each function that it makes. */
const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');
/** Some workers have these as globals, but code that names one means its own module's. */
const PER_MODULE_NAME = /^(require|module|exports|__filename|__dirname)$/;
const GLOBAL_OBJECT_NAME = /^(globalThis|global)$/;
const VITEST_IMPORT = /^__vi(te_ssr)?_import_\d+__$/;

export interface FunctionNeeds extends Needs {
  readonly draft: TableDraft;
  need(value: unknown, usage: Usage, parent: number, byApplication: boolean, isImport?: boolean): void;
  needGlobal(name: string, parent: number, byApplication: boolean): void;
  describe(part: number, description: Description | Uncopyable): void;
}

/** Reads the functions of a table. Those with a text are written last, when all that they share is known. */
export class FunctionReader {
  readonly sent: FunctionPart[] = [];
  assignments: Assignment[] = [];
  private readonly descriptions = new Map<number, Description>();
  /** By the part of a `require`: its file, and the modules that code asks it for and this thread has loaded. */
  private readonly requires = new Map<number, { file: string; modules: Map<string, unknown> }>();
  private readonly budget = new PackageBudget();

  constructor(private readonly needs: FunctionNeeds) {}

  read(part: number, callable: object): void {
    const { needs } = this;
    const record = needs.inspection.recordOf(callable);
    const factory = factoryOf(callable);
    if (factory) notePerWorker(callable);
    if (factory) needs.describe(part, descriptionOf('per worker', [factory]));
    else if ('_isMockFunction' in callable) needs.describe(part, new Uncopyable(REFUSALS.mock, 'never'));
    else if (isOwnFunction(callable)) needs.describe(part, OF_THIS_LIBRARY);
    else if (isRequire(callable)) this.modulesOf(part);
    else if (!record || record.literal.isOfNode || isPatchedGlobal(callable))
      this.readOfPlatform(part, callable, record);
    else if (!this.budget.allows(record, needs.inspection)) needs.describe(part, TOO_LARGE);
    else if (!record.literal.syntax || !this.readText(part, record, record.literal.syntax))
      needs.describe(part, INSEPARABLE);
  }

  write(): void {
    const { draft, inspection } = this.needs;
    this.assignments = shareAssignedVariables(this.sent, inspection);
    const assigned = new Set<unknown>(this.assignments.map(({ variable }) => variable));
    for (const sent of this.sent) {
      const contents = functionContentsOf(sent, (value) => assigned.has(value));
      this.descriptions.set(sent.part, { ...this.descriptions.get(sent.part)!, contents });
    }
    for (const [part, description] of this.descriptions) draft.describe(part, description);
    for (const { variable } of this.assignments) {
      draft.describe(draft.add(variable), descriptionOf('variable', [variable.value, variable.refusal]));
    }
    for (const [part, { file, modules }] of this.requires) {
      draft.describe(part, descriptionOf('require', [file, ...[...modules].flat(1)]));
    }
  }

  private readOfPlatform(part: number, callable: object, record?: FunctionRecord): void {
    const { needs } = this;
    const binding = pathOfBuiltIn(callable) ? undefined : bindingOf(callable);
    if (binding) return this.readBound(part, callable, binding);
    const path = searchBuiltIn(callable);
    if (path) return needs.describe(part, descriptionOf('built-in', path));
    const isPromisified = record && ownValue(callable, PROMISIFIED) === callable;
    const original = isPromisified && scopeWith('original', needs.inspection.internalsOf(callable))?.original;
    const typed = original ? (['Promisified', [original]] as const) : typedBoundMember(callable);
    needs.describe(part, typed ? descriptionOf(typed[0], typed[1]) : NATIVE);
  }

  private readBound(part: number, callable: object, binding: unknown[]): void {
    const { needs } = this;
    const [target, self, ...values] = binding;
    const record = needs.inspection.recordOf(target);
    const syntax = record?.literal.isOfNode ? undefined : record?.literal.syntax;
    const byApplication = record !== undefined && needs.isOfApplication(record);
    needs.need(self, syntax?.thisUsage ?? WHOLE, part, byApplication);
    for (const value of [target, ...values]) needs.need(value, WHOLE, part, byApplication);
    this.describeLater(part, describeTyped(callable, ['Bound', binding]));
  }

  /** False if the text needs something of the code around it that cannot be found. */
  private readText(part: number, record: FunctionRecord, syntax: FunctionSyntax): boolean {
    const { needs } = this;
    const usesOuterThis = syntax.form === 'arrow' && syntax.thisUsage !== undefined;
    const [self] = (usesOuterThis && record.outerThis) || [];
    if (usesOuterThis && !record.outerThis) return false;
    const around = (): unknown[] => [self, ...this.holdersOf(part), ...needs.inspection.variablesOf(record).values()];
    const usesPrivateNames = syntax.freePrivateNames.length > 0;
    const privateScope = usesPrivateNames ? classAround(record, around()) : undefined;
    const home = syntax.usesSuper ? homeOf(record, around()) : undefined;
    if ((usesPrivateNames && !privateScope) || (syntax.usesSuper && !home)) return false;

    const sent: FunctionPart = {
      part,
      record,
      syntax,
      self,
      privateScope,
      isOfApplication: needs.isOfApplication(record),
      variables: new Map(),
      helpers: [],
      superBase: home && Object.getPrototypeOf(home),
      isInClass: () => classAround(record, [self, ...this.holdersOf(part)]) !== undefined,
    };
    this.sent.push(sent);
    if (syntax.freeNames.size === 0) record.variables = new Map();
    if (usesOuterThis) needs.need(self, syntax.thisUsage!, part, sent.isOfApplication);
    for (const value of [privateScope, sent.superBase]) needs.need(value, WHOLE, part, sent.isOfApplication);
    for (const name of syntax.freeNames.keys()) this.readFreeName(sent, name);
    const description = describeTyped(record.callable, ['function', []]);
    this.describeLater(part, { ...description, privates: staticPrivatesOf(record) });
    return true;
  }

  private readFreeName(sent: FunctionPart, name: string): void {
    const { needs } = this;
    const { part, record, syntax, isOfApplication } = sent;
    const { usage, isAssigned } = syntax.freeNames.get(name)!;
    const around = needs.inspection.variablesOf(record);
    if (isOfApplication && isLent(name, record.literal.text)) return void sent.helpers.push(name);
    const isOwnName = !around.has(name) && name === syntax.ownName;
    const isBound = around.has(name) || isOwnName || PER_MODULE_NAME.test(name) || (isAssigned && isOfApplication);
    const value = isOwnName
      ? record.callable
      : around.has(name)
        ? around.get(name)
        : isBound && Reflect.get(globalThis, name);
    if (isBound) {
      sent.variables.set(name, value);
      needs.need(value, usage, part, isOfApplication, VITEST_IMPORT.test(name));
      if (isRequire(value)) this.readRequests(sent, value as NodeJS.Require, syntax.freeNames.get(name)!);
    } else if (GLOBAL_OBJECT_NAME.test(name)) needs.need(globalThis, usage, part, isOfApplication);
    else needs.needGlobal(name, part, isOfApplication);
  }

  /** A module that this thread has loaded is sent like a variable. A worker loads any other by itself. */
  private readRequests({ record, isOfApplication }: FunctionPart, require: NodeJS.Require, free: FreeName): void {
    const part = this.needs.draft.add(require);
    const add = (specifier: string, usage: Usage): boolean => {
      const loaded = loadedModuleOf(require, specifier);
      if (!loaded) return !specifier.startsWith('.');
      this.modulesOf(part).set(specifier, loaded.exports);
      this.needs.need(loaded.exports, usage, part, isOfApplication);
      return true;
    };
    const areAllKnown = [...free.requests].map((request) => add(...request)).every(Boolean) && !free.hasOtherUses;
    const ownFile = record.literal.script?.file;
    // A package's file that is loaded late may ask for the one that loads it.
    if (areAllKnown || isOfApplication || !ownFile) return;
    add(ownFile, WHOLE);
    this.requires.set(part, { file: ownFile, modules: this.modulesOf(part) });
  }

  private modulesOf(part: number): Map<string, unknown> {
    // Node's `require`, and jest's, tells its folder as the place where it would look for a relative path.
    const folderOf = (): string => (this.needs.draft.values[part] as NodeJS.Require).resolve.paths('./file')![0];
    if (!this.requires.has(part)) this.requires.set(part, { file: join(folderOf(), '[task]'), modules: new Map() });
    return this.requires.get(part)!.modules;
  }

  /** What a function holds as an object is needed now, although its slots wait for its contents. */
  private describeLater(part: number, description: Description): void {
    const { prototype, privates, properties } = description;
    const privateValues = privates.flatMap(({ fields }) => fields.map(([, value]) => value));
    const held = [prototype, ...privateValues, ...properties.flatMap(({ key, value, setter }) => [key, value, setter])];
    for (const value of held) this.needs.need(value, WHOLE, part, false);
    this.descriptions.set(part, description);
  }

  /** The objects through which a function was reached, the nearest first. One of them is its home. */
  private holdersOf(part: number): unknown[] {
    const { parents, values } = this.needs.draft;
    const parent = parents[part] === NO_PARENT ? undefined : (values[parents[part]] as object);
    return typeof parent === 'function' ? [parent, bindingOf(parent)?.[1]] : [parent];
  }
}

const TOO_LARGE = new Uncopyable(REFUSALS.uncopyable('made by a very large package'), 'native');
const OF_THIS_LIBRARY = new Uncopyable(REFUSALS.handle('a part of rxjs-parallel'), 'native');
const NATIVE = new Uncopyable(REFUSALS.uncopyable('a native function'), 'native');
const INSEPARABLE = new Uncopyable(REFUSALS.inseparable, 'native');

function isRequire(value: unknown): boolean {
  if (typeof value !== 'function' || ownValue(value, 'cache') === undefined) return false;
  return typeof (value as NodeJS.Require).resolve?.paths === 'function';
}

/** Test runners put functions of their own in the place of globals such as `setTimeout`. */
function isPatchedGlobal(callable: object): boolean {
  const path = pathOfBuiltIn(callable);
  return path?.[0] === 'globalThis' && (path.length === 2 || path[1] === 'process' || path[1] === 'console');
}

function loadedModuleOf(require: NodeJS.Require, specifier: string): { exports: unknown } | undefined {
  try {
    const loaded = require.cache[require.resolve(specifier)];
    // Code that asks for such a module inside a task means the one that knows which thread it is on.
    const knowsThread = ({ filename }: NodeJS.Module): boolean => textOfFile(filename).includes('worker_threads');
    return loaded && ![loaded, ...loaded.children].some(knowsThread) ? loaded : undefined;
  } catch {
    return undefined;
  }
}

function staticPrivatesOf({ callable: owner, literal }: FunctionRecord): Privates[] {
  const names = literal.syntax!.privateNames?.staticFields ?? [];
  return names.length > 0
    ? [{ owner, fields: names.map((name) => [name, privateAccessOf(owner)!.get[name](owner)]) }]
    : [];
}
