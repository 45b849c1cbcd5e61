import { type PackedGraph, packGraph, unpackGraph } from './graph.js';

/** Whatever was thrown, as plain data that needs no transfer. */
export type PackedThrown = PackedGraph;

/** Never throws: a property that cannot cross is left out, and a value that cannot cross at all goes as its text. */
export function packThrown(thrown: unknown): PackedThrown {
  for (const form of [() => thrown, () => String(thrown)]) {
    try {
      return packGraph((copier) => {
        copier.lenient = true;
        return [copier.copy(form())];
      }, []);
    } catch {
      // On to the next form.
    }
  }
  return { items: ['A value that cannot be read was thrown'], bytes: 0 };
}

export function unpackThrown(packed: PackedThrown): unknown {
  return unpackGraph(packed)[0];
}
