import { builtInAt } from '../parts/built-ins.js';
import {
  descriptionAt,
  FUNCTION_CONTENTS,
  isPartial,
  typeAt,
  type Description,
  type PartType,
} from '../parts/description.js';
import { OBJECT_TYPES } from '../parts/object-types.js';
import { dropOtherKeys, setPrivates, withPrivates } from '../parts/private-fields.js';
import { defineProperties } from '../parts/properties.js';
import { refuse, REFUSALS } from '../parts/refusals.js';
import { childrenOf, partInSlot, valueInSlot, type ModuleFile, type PartTable } from '../parts/table.js';
import { wayTo } from '../parts/ways.js';
import { VARIABLE_KEY } from '../syntax/edits.js';
import type { InlineHost } from '../text/inline-task.js';
import { codeOf, compileFunction } from './compile-function.js';
import { fixedVariable, Guard, standInFor } from './guards.js';
import { requireWithCopies } from './package-require.js';
import { newPerWorker } from './per-worker-values.js';
import { privateAccessOf } from './private-access.js';

/** What a closure needs of the worker that it is in. */
export interface WorkerHost {
  /** Finds modules from a function's own file, where that is known. */
  hostAt(file: string | undefined): InlineHost;
  /** Resolves with the module's exports, in a list of one. */
  loadFile(module: ModuleFile): Promise<[unknown]>;
}

export interface PartMaker {
  readonly table: PartTable;
  readonly guards: Map<number, Guard>;
  /** The value of a part, which may not be filled yet. */
  create(part: number): unknown;
  createFilled(part: number): unknown;
}

export type Filler = () => void;
type Made = [value: unknown, fill?: Filler];

/** The globals of the application's that this worker has been given. */
const sentGlobals = new Set<unknown>();

/** Makes the parts of one table that have a `Description`. */
export class DescribedParts {
  /** By part: what to say in place of the refusal that it came with. */
  readonly refusals = new Map<number, string>();

  constructor(
    private readonly maker: PartMaker,
    private readonly host: WorkerHost,
  ) {}

  create(part: number): Made {
    const description = descriptionAt(this.maker.table, part);
    const contents = (): never[] => description.contents.map(this.valueIn) as never[];
    switch (description.type as PartType) {
      case 'function':
        return this.createFunction(description);
      case 'variable':
        return this.createVariable(part, description);
      case 'globals':
        return [globalThis, () => this.setGlobals(description)];
      case 'symbol':
        return [createSymbol(contents())];
      case 'built-in':
        return [builtInAt(contents()) ?? standInFor(true, this.guard(part, REFUSALS.missing))];
      case 'refused':
        return [standInFor(contents()[1], this.guard(part, contents()[0]))];
      case 'require':
        return this.createRequire(description);
      case 'per worker':
        return this.createPerWorker(part, description);
      default:
        return this.createObject(description);
    }
  }

  private readonly valueIn = (slot: number): unknown => valueInSlot(this.maker.table, slot, this.maker.create);

  private guard(part: number, refusal: string): Guard {
    const { table, guards } = this.maker;
    const guard = new Guard(refusalMaker(table, part, this.refusals.get(part) ?? refusal));
    guards.set(part, guard);
    return guard;
  }

  private createObject(description: Description<number>): Made {
    const { type, contents } = description;
    const objectType = OBJECT_TYPES[type];
    const owners = description.privates.map(({ owner }) => ({ owner: this.valueIn(owner), fields: [] }));
    const createBase = (): object => {
      if (isPartial(type)) return type === 'members' ? {} : (): void => undefined;
      if (type === 'Object') return Object.create(this.valueIn(description.prototype) as object | null);
      return objectType.create(objectType.fill ? [] : (contents.map(this.valueIn) as never[]));
    };
    const object = withPrivates(createBase(), owners, privateAccessOf);
    const fill = (): void => {
      objectType?.fill?.(object as never, contents.map(this.valueIn));
      this.fillObject(object, description);
    };
    return [object, type === 'Proxy' ? undefined : fill];
  }

  private fillObject(object: object, description: Description<number>): void {
    const { valueIn } = this;
    const prototype = valueIn(description.prototype) as object | null | undefined;
    if (prototype !== undefined && prototype !== Object.getPrototypeOf(object))
      Object.setPrototypeOf(object, prototype);
    const privates = description.privates.map(({ owner, fields }) => ({
      owner: valueIn(owner),
      fields: fields.map(([name, slot]) => [name, valueIn(slot)] as const),
    }));
    setPrivates(object, privates, privateAccessOf);
    const properties = description.properties.map(({ key, attributes, value, setter }) => ({
      key: valueIn(key),
      attributes,
      value: valueIn(value),
      setter: valueIn(setter),
    }));
    if (privates.length > 0 && typeof object !== 'function')
      dropOtherKeys(
        object,
        properties.map(({ key }) => key),
      );
    defineProperties(object, properties, description.integrity);
  }

  private createFunction(description: Description<number>): Made {
    const { contents } = description;
    const { table, createFilled } = this.maker;
    const json = this.valueIn(contents[FUNCTION_CONTENTS.code]) as string;
    const firstLater = FUNCTION_CONTENTS.variables + codeOf(json).neededFirst;
    const { callable, bindVariables } = compileFunction(json, {
      self: this.valueIn(contents[FUNCTION_CONTENTS.self]),
      privateScope: this.valueIn(contents[FUNCTION_CONTENTS.privateScope]) as object | undefined,
      superBase: this.valueIn(contents[FUNCTION_CONTENTS.superBase]),
      firstValues: contents
        .slice(FUNCTION_CONTENTS.variables, firstLater)
        .map((slot) => valueInSlot(table, slot, createFilled)),
      hostAt: this.host.hostAt,
    });
    const fill = (): void => {
      bindVariables(contents.slice(firstLater).map(this.valueIn));
      this.fillObject(callable, description);
    };
    return [callable, fill];
  }

  private createVariable(part: number, { contents }: Description<number>): Made {
    const refusal = this.valueIn(contents[1]) as string | undefined;
    const holder = { [VARIABLE_KEY]: undefined as unknown };
    const variable = refusal === undefined ? holder : fixedVariable(holder, this.guard(part, refusal));
    return [variable, () => (holder[VARIABLE_KEY] = this.valueIn(contents[0]))];
  }

  private createRequire({ contents: [file, ...pairs] }: Description<number>): Made {
    const modules = new Map<unknown, unknown>();
    const fill = (): void => {
      for (let at = 0; at < pairs.length; at += 2) modules.set(this.valueIn(pairs[at]), this.valueIn(pairs[at + 1]));
    };
    const from = this.valueIn(file) as string;
    return [requireWithCopies(from, modules, this.host.hostAt(from).require!), fill];
  }

  private createPerWorker(part: number, { contents }: Description<number>): Made {
    const [get, setFactory] = newPerWorker(this.maker.table.serials[part], this.maker);
    return [get, () => setFactory(this.valueIn(contents[0]) as () => unknown)];
  }

  private holdsRefused(root: number): boolean {
    const { table } = this.maker;
    const parts = new Set([root]);
    for (const part of parts) {
      if (typeAt(table, part) !== 'globals') for (const child of childrenOf(table, part)) parts.add(child);
    }
    return [...parts].some((part) => typeAt(table, part) === 'refused');
  }

  private setGlobals({ contents: absent, properties }: Description<number>): void {
    for (const name of absent.map(this.valueIn))
      if (sentGlobals.delete(name)) Reflect.deleteProperty(globalThis, name as string);
    for (const { key, value } of properties) {
      const name = this.valueIn(key) as string;
      const part = partInSlot(this.maker.table, value);
      // A script that every thread preloads has made this one's own.
      if (name in globalThis && !sentGlobals.has(name) && part !== undefined && this.holdsRefused(part)) continue;
      sentGlobals.add(name);
      Reflect.set(globalThis, name, this.valueIn(value));
    }
  }
}

/** It is apart from the class, because what it gives may outlast the table and must not keep that alive. */
function refusalMaker(table: PartTable, part: number, refusal: string): () => Error {
  const way = wayTo(table, part);
  return () => refuse(way, refusal);
}

function createSymbol([description, isRegistered]: never[]): symbol {
  return isRegistered ? Symbol.for(description) : Symbol(description);
}
