import { packGraph, unpackGraph } from './graph/graph.js';
import type { FastCodec } from './fast-codec.js';
import type { PackedGraph } from './packed.js';

/** Whatever was thrown, as plain data that needs no transfer. */
export type PackedThrown = PackedGraph;

/** Never throws: a property that cannot cross is left out, and a value that cannot cross at all goes as its text. */
export function packThrown(thrown: unknown, codec?: FastCodec): PackedThrown {
  return (
    tryToPack(() => thrown, codec) ??
    tryToPack(() => thrown) ??
    tryToPack(() => String(thrown)) ?? { items: ['A value that cannot be read was thrown'], bytes: 0 }
  );
}

export function unpackThrown(packed: PackedThrown, codec?: FastCodec): unknown {
  return unpackGraph(packed, codec)[0];
}

function tryToPack(getValue: () => unknown, codec?: FastCodec): PackedThrown | undefined {
  try {
    return packGraph(
      (copier) => {
        copier.lenient = true;
        return [copier.copy(getValue())];
      },
      [],
      codec,
    );
  } catch {
    return undefined;
  }
}
