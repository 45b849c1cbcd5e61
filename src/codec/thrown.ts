import { packGraph, unpackGraph } from './graph/graph.js';
import type { PackedGraph } from './packed.js';

/** Whatever was thrown, as plain data that needs no transfer. */
export type PackedThrown = PackedGraph;

/** Never throws: a property that cannot cross is left out, and a value that cannot cross at all goes as its text. */
export function packThrown(thrown: unknown): PackedThrown {
  return (
    tryToPack(() => thrown) ??
    tryToPack(() => String(thrown)) ?? { items: ['A value that cannot be read was thrown'], bytes: 0 }
  );
}

export function unpackThrown(packed: PackedThrown): unknown {
  return unpackGraph(packed)[0];
}

function tryToPack(getValue: () => unknown): PackedThrown | undefined {
  try {
    return packGraph((copier) => {
      copier.lenient = true;
      return [copier.copy(getValue())];
    }, []);
  } catch {
    return undefined;
  }
}
