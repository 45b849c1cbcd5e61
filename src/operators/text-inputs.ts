import { expected } from '../core/check.js';
import type { WebStream } from '../core/demand/reader.js';
import { streamSource, type ByteSource } from '../files/input/byte-source.js';
import type { Glob, Input, InputList } from '../files/lists/input.js';
import { HAS_PATHS, inputAt } from '../files/lists/paths.js';
import { widenReads } from '../files/locations/file-streams.js';
import { openBlob, openUrl, pathOf } from '../files/locations/location.js';

type Piece = ArrayBufferView | ArrayBuffer | string;
type Stream = AsyncIterable<Piece> | WebStream<Piece>;

/** A path, a `URL`, a Node or web stream, or a `Blob` such as a `File`. */
type LineSource = string | { readonly href: string } | Stream | { stream(): Stream };

/** Several are read as one stream, in order. A function among them is called when its turn comes. */
type Sources = LineSource | Glob | readonly (LineSource | Glob | (() => LineSource))[];

/** Where text comes from, or a function that returns that for each subscription. */
export type TextSource = Sources | (() => Sources);

/** Checks the source at once, and returns the function that lists its inputs for a subscription. */
export function checkTextSource(caller: string, source: TextSource): () => InputList {
  return typeof source === 'function' ? () => checkSources(caller, source())() : checkSources(caller, source);
}

function checkSources(caller: string, sources: Sources): () => InputList {
  const name = `${caller}: the source`;
  if (!Array.isArray(sources)) {
    const makeEntry = checkEntry(caller, name, sources);
    return () => ({ entries: [makeEntry()], isList: isGlob(sources) });
  }
  const makers = Array.from(sources, (entry, place) => checkEntry(caller, `${name}'s element ${place}`, entry));
  return () => ({ entries: makers.map((makeEntry) => makeEntry()), isList: true });
}

function isGlob(source: unknown): source is Glob {
  return typeof source === 'object' && source !== null && 'glob' in source;
}

function checkEntry(caller: string, name: string, entry: unknown): () => Input | Glob {
  if (typeof entry === 'function') return () => ({ open: () => checkInput(caller, name, entry())().open() });
  if (!isGlob(entry)) return checkInput(caller, name, entry);
  const { glob } = entry;
  if (!HAS_PATHS) throw expected(name, 'an array of files or URLs, since a page cannot list a folder', entry);
  if (typeof glob !== 'string' || glob === '') throw expected(`${name}'s glob`, "a pattern such as 'logs/*.gz'", glob);
  return () => ({ glob });
}

function checkInput(caller: string, name: string, source: unknown): () => Input {
  if (typeof source === 'string' && source !== '') return () => inputAtLocation(caller, source);
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source || Symbol.asyncIterator in source) return () => streamInput(name, source as Stream);
    if ('stream' in source && typeof source.stream === 'function') return () => blobInput(name, source as Blob);
    if ('href' in source && typeof source.href === 'string') {
      if (/^(file|https?|blob|data):/.test(source.href)) return () => inputAtLocation(caller, source as URL);
      throw expected(name, 'a file:, http:, https:, blob: or data: URL', source.href.split(':')[0]);
    }
  }
  throw expected(
    name,
    'a path, URL, stream or Blob, an array of them, { glob }, or a function that returns one',
    source,
  );
}

function inputAtLocation(caller: string, location: string | { href: string }): Input {
  const path = pathOf(location);
  if (path !== undefined) return inputAt(caller, path);
  return { open: () => openUrl(caller, typeof location === 'string' ? location : location.href) };
}

/** The stream is taken over at once, since one that fails before its turn with no listener would end the process. */
function streamInput(name: string, stream: Stream): Input {
  const source: ByteSource = { ...streamSource(name, stream), name: textOf(stream, 'path') };
  let isOpen = false;
  return {
    open() {
      isOpen = true;
      widenReads(stream);
      return source;
    },
    discard: () => isOpen || source.close(),
  };
}

function blobInput(name: string, blob: Blob): Input {
  return {
    size: typeof blob.size === 'number' ? blob.size : undefined,
    open: () => ({ ...(openBlob(blob) ?? streamSource(name, blob.stream())), name: textOf(blob, 'name') }),
  };
}

/** A stream of a file has a `path`, and a `File` has a `name`. */
function textOf(source: object, key: 'path' | 'name'): string | undefined {
  const value: unknown = Reflect.get(source, key);
  return typeof value === 'string' && value !== '' ? value : undefined;
}
