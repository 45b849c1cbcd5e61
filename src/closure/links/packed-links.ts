import type { Description } from '../parts/description.js';

/** A value that both threads have, by its position in the stream's closure. */
export type Link = number;

/** What the `links` of a pack hold. An empty object stands in for each value among the items. */
export interface PackedLinks {
  readonly values: [standIn: object, link: Link][];
  /**
   * The prototype and the owners of private members are links. A key that is a registered symbol is its
   * name in a list. All other values are copies, or stand-ins.
   */
  readonly instances: [standIn: object, description: Description][];
  /** For each package's class among those: the names of the members that its instances inherit. */
  readonly classes: Map<Link, string[]>;
  /** The entries that captured weak collections have for the objects of the pack. */
  readonly entries: [collection: Link, contents: unknown[]][];
}
