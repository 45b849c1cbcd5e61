import type { Description } from '../../parts/description.js';
import { weakContentsOf } from '../../parts/object-types.js';
import type { TableDraft } from '../table-draft.js';

/** The `WeakMap`s and `WeakSet`s of a table. An entry is sent only if its key is, which may be found at any time. */
export class WeakCollections {
  private readonly descriptions = new Map<number, Description>();
  private readonly sizes = new Map<number, number>();

  constructor(private readonly draft: TableDraft) {}

  add(part: number, description: Description): void {
    this.descriptions.set(part, description);
  }

  /** Writes each collection again that has entries for keys which were not known the last time. */
  addEntries(isWhole: (part: number) => boolean, earlierValues: readonly unknown[]): void {
    const { draft, descriptions, sizes } = this;
    if (descriptions.size === 0) return;
    const keys = earlierValues.concat(draft.values.filter((_, part) => isWhole(part)));
    for (const [part, description] of descriptions) {
      const contents = weakContentsOf(draft.values[part] as object, keys);
      if (sizes.get(part) !== contents.length) draft.describe(part, { ...description, contents });
      sizes.set(part, contents.length);
    }
  }
}
