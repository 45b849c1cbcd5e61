import { packForThread, threadCodec } from '../../codec/buffers.js';
import type { FastCodec } from '../../codec/pack.js';
import { LinkPacker } from './link-packer.js';
import type { LinkedValues } from './linked-values.js';
import type { PackedLinks } from './packed-links.js';
import { unpackLinks } from './unpack-links.js';

/**
 * The codec for the items and the results of a job, with the closures of its stream and then of each follower. What
 * those have captured keeps its identity, and an instance keeps its class.
 */
export function linkingCodec(given: readonly unknown[]): FastCodec {
  const closures = given as (LinkedValues | undefined)[];
  const packer = new LinkPacker(closures);
  return {
    pack: (values, from, to, transfer) =>
      packForThread(values, from, to, transfer, packer.isEmpty ? undefined : packer.isLinked),
    unpack: threadCodec.unpack,
    linker: (copier, graph) => packer.linker(copier, graph),
    unpackLinks: (links, copier) => unpackLinks(links as PackedLinks, copier, closures),
  };
}
