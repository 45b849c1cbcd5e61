import type { Part, PartContent, PartId } from '../../core/jobs/closure.js';
import { Libraries } from './modules/libraries.js';
import type { Extent } from './modules/origin.js';

const objectIdentities = new WeakMap<object, number>();
const symbolIdentities = new Map<symbol, number>();
let identities = 0;

function identityOf(value: object | symbol): number {
  const known = (typeof value === 'symbol' ? symbolIdentities : objectIdentities) as Map<unknown, number>;
  if (!known.has(value)) known.set(value, identities++);
  return known.get(value)!;
}

/** A closure while it is being read, with what only the calling thread knows of its parts. */
export class ClosureDraft {
  readonly parts: Part[] = [];
  readonly values = new Map<PartId, unknown>();
  /** What the data parts refer to. */
  readonly data: unknown[] = [];
  /** Where the functions that are sent as text are written. */
  readonly extents = new Map<PartId, Extent>();
  readonly libraries = new Libraries();
  private readonly ids = new Map<unknown, PartId>();

  /** The part of an object, a function or a symbol that has been met. */
  idOf(value: unknown): PartId | undefined {
    return this.ids.get(value);
  }

  /** Adds a part that no other use of the value shares. */
  addUnshared(value: unknown, content: PartContent, way: readonly string[]): PartId {
    const id = this.parts.push({ ...content, way }) - 1;
    this.values.set(id, value);
    return id;
  }

  /** Adds the part of `value`, or replaces the one that it has. */
  set(value: unknown, content: PartContent, way: readonly string[]): PartId {
    const id = this.ids.get(value) ?? this.addUnshared(value, content, way);
    this.ids.set(value, id);
    this.parts[id] = { ...content, way: this.parts[id].way, identity: identityOf(value as object | symbol) };
    return id;
  }
}
