import { types } from 'node:util';
import { applicationGlobals, isApplicationGlobal, pathOfBuiltIn } from '../../parts/built-ins.js';
import { descriptionOf, ORDINARY_ATTRIBUTES, type Description, type Property } from '../../parts/description.js';
import { privatesOf } from '../../parts/private-fields.js';
import { propertyOf } from '../../parts/properties.js';
import { noUsage, type Usage } from '../../syntax/usage.js';
import { chainOf, isReference } from '../../values.js';
import { familyOf } from './families.js';
import { bindingOf, type FunctionInspection, type FunctionRecord } from '../functions/function-record.js';
import { privateAccessOf } from '../functions/private-access.js';

// Where code only names members of an object, the other members are not sent, and not watched. That keeps a service's
// logger and its database out of a closure. The uses are followed through the `this` of each method that is called.

export const WHOLE: Usage = { ...noUsage(), isWhole: true };

/** What finding an object's members needs of the reading that it is a part of. */
export interface Needs {
  readonly inspection: FunctionInspection;
  /** `byApplication` tells whose code has the usage. */
  need(value: unknown, usage: Usage, parent: number, byApplication: boolean): void;
  isOfApplication(record: FunctionRecord): boolean;
}

/** The members of one object that code uses. */
export class Members {
  /** True if the application's code assigns one of them. */
  isWritten = false;
  /** True if the application's code calls it or one of them, and drops the result. */
  isCommanded = false;
  /** True if a method of a package's uses the object as its `this`. */
  isUsedByPackage = false;
  private readonly properties = new Map<string | symbol, Property | undefined>();
  private readonly privateNames = new Set<string>();
  private readonly added = new Set<Usage>();

  /** Vitest puts a Proxy around each package, which is read through where `isImport` is set. */
  constructor(
    private readonly holder: object,
    private readonly part: number,
    private readonly needs: Needs,
    private readonly isImport = false,
  ) {}

  /** False if code with this usage could tell the object from one that has only those members. */
  add(usage: Usage, byApplication: boolean): boolean {
    if (this.added.has(usage)) return true;
    this.added.add(usage);
    if (types.isProxy(this.holder) && !this.isImport) return usage.members.size === 0;
    this.isCommanded ||= byApplication && usage.isCalledForEffect && typeof this.holder === 'function';
    let isEnough = true;
    for (const [key, use] of usage.members) {
      this.isWritten ||= byApplication && use.isWritten;
      this.isCommanded ||= byApplication && use.isCalledForEffect;
      // A package may put another method there, whose use of `this` is not known.
      if (use.isWritten && !byApplication) return false;
      const isAdded = key.startsWith('#')
        ? this.addPrivate(key, use, byApplication)
        : this.addPublic(key, use, byApplication);
      isEnough &&= isAdded;
    }
    return isEnough;
  }

  /** Any use of the global object is of single globals. One with a computed name may be of any. */
  addGlobals({ isWhole, members }: Usage, byApplication: boolean): void {
    const names = isWhole && byApplication ? [...members.keys(), ...applicationGlobals()] : members.keys();
    for (const name of names) this.addGlobal(name, byApplication);
  }

  addGlobal(name: string | symbol, byApplication: boolean): void {
    if (!(name in globalThis)) this.properties.set(name, undefined);
    if (!isApplicationGlobal(name)) return;
    const value: unknown = Reflect.get(globalThis, name);
    this.properties.set(name, { key: name, attributes: ORDINARY_ATTRIBUTES, value, setter: undefined });
    for (const each of [name, value]) this.needs.need(each, WHOLE, this.part, byApplication);
  }

  describe(type: string): Description {
    // The order in which uses are found depends on the table's roots. A worker would take another order for a change.
    const keys = [...this.properties.keys()].sort((first, second) => (String(first) < String(second) ? -1 : 1));
    const absent = keys.filter((key) => !this.properties.get(key));
    const properties = keys.flatMap((key) => this.properties.get(key) ?? []);
    const privates = (this.privateNames.size > 0 ? this.privates() : []).map(({ owner, fields }) => ({
      owner,
      fields: fields.filter(([name]) => this.privateNames.has(name)),
    }));
    return { ...descriptionOf(type, absent), privates, properties };
  }

  private privates(): Description['privates'] {
    const { privateOwners } = familyOf(Object.getPrototypeOf(this.holder), this.needs.inspection);
    return privatesOf(this.holder, privateOwners, privateAccessOf);
  }

  private addPrivate(name: string, use: Usage, byApplication: boolean): boolean {
    const privates = typeof this.holder === 'function' ? [] : this.privates();
    const fields = privates.flatMap(({ fields }) => fields).filter(([other]) => other === name);
    const methodOwners = privates
      .map(({ owner }) => privateAccessOf(owner as object)!)
      .filter(({ names }) => names.instanceMethods.includes(name));
    // It is a private accessor, whose use of `this` is not looked into.
    if (fields.length + methodOwners.length === 0) return false;
    this.privateNames.add(name);
    for (const { owner } of privates) this.needs.need(owner, WHOLE, this.part, byApplication);
    // A private method comes with its class.
    const areMethodsKnown = methodOwners.every(({ get }) => use.isCalled && this.addCallOf(get[name](this.holder)));
    return areMethodsKnown && fields.every(([, value]) => this.addValue(value, use, byApplication));
  }

  private addPublic(key: string, use: Usage, byApplication: boolean): boolean {
    const home = this.isImport ? this.holder : chainOf(this.holder).find((link) => Object.hasOwn(link, key));
    if (!home) return Boolean(this.properties.set(key, undefined));
    if (pathOfBuiltIn(home)) return false;
    const descriptor = this.isImport ? { value: Reflect.get(home, key) } : this.readDescriptor(home, key);
    this.properties.set(key, propertyOf(key, descriptor));
    if ('value' in descriptor) return this.addValue(descriptor.value, use, byApplication);
    const accessors = [descriptor.get, descriptor.set].filter((accessor) => accessor !== undefined);
    // What a getter gives is not known, and a call of that gets the object as `this`.
    return (
      accessors.every((accessor) => this.addValue(accessor, { ...WHOLE, isCalled: true }, byApplication)) &&
      !use.isCalled
    );
  }

  /** A getter that compilers write for an export stands for its value, unless a package may assign that. */
  private readDescriptor(home: object, key: string): PropertyDescriptor {
    const descriptor = Object.getOwnPropertyDescriptor(home, key)!;
    const getter = this.needs.inspection.recordOf(descriptor.get);
    if (!getter || getter.literal.isOfNode || !getter.literal.syntax?.onlyForwards) return descriptor;
    const value: unknown = Reflect.get(this.holder, key);
    const isSettled = isReference(value) || this.needs.isOfApplication(getter);
    return isSettled && !descriptor.set ? { value, enumerable: true, configurable: true } : descriptor;
  }

  private addValue(value: unknown, use: Usage, byApplication: boolean): boolean {
    if (use.isCalled && !this.addCallOf(value)) return false;
    this.needs.need(value, use, this.part, byApplication);
    return true;
  }

  /** Adds what a method does with its `this`. False where that is not known. */
  private addCallOf(method: unknown): boolean {
    const { holder, needs } = this;
    if (typeof method !== 'function' || bindingOf(method)) return true;
    if (!this.isImport && familyOf(Object.getPrototypeOf(holder), needs.inspection).isHandle) return false;
    const record = needs.inspection.recordOf(method);
    const syntax = record?.literal.isOfNode ? undefined : record?.literal.syntax;
    if (!record || !syntax) return this.isModule();
    if (!syntax.thisUsage || syntax.form === 'arrow' || syntax.form === 'class') return true;
    this.isUsedByPackage ||= !needs.isOfApplication(record);
    needs.need(holder, syntax.thisUsage, this.part, needs.isOfApplication(record));
    return true;
  }

  /** A compiler's stand-in for the namespace of a module has a default export. */
  private isModule(): boolean {
    return this.isImport || types.isModuleNamespaceObject(this.holder) || Object.hasOwn(this.holder, 'default');
  }
}
