import { packForThread, threadCodec } from '../../codec/buffers.js';
import type { FastCodec } from '../../codec/pack.js';
import { LinkPacker } from './link-packer.js';
import type { LinkedValues } from './linked-values.js';
import type { PackedLinks } from './packed-links.js';
import { unpackLinks } from './unpack-links.js';

/**
 * The codec for the items and the results of a stream. Where it has a closure, what that has captured keeps its
 * identity, and an instance keeps its class.
 */
export function codecOf(given?: object): FastCodec | undefined {
  if (!given) return threadCodec;
  const closure = given as LinkedValues;
  const packer = new LinkPacker(closure);
  return {
    pack: (values, from, to, transfer) =>
      packForThread(values, from, to, transfer, closure.isEmpty ? undefined : packer.isLinked),
    unpack: threadCodec.unpack,
    isLinked: (value) => packer.linkTo(value) !== undefined,
    linker: (copier, graph) => packer.linker(copier, graph),
    unpackLinks: (links, copier) => unpackLinks(links as PackedLinks, copier, closure),
  };
}
