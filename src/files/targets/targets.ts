import { fileURLToPath } from 'node:url';
import { FileTarget } from './file-target.js';
import { streamTarget } from './stream-target.js';
import type { NodeWritable, OpenTarget } from './target.js';

// The browser build has `targets.browser.ts` in this file's place.

export const TARGET_KINDS = 'a path, a file: URL, a Writable or a WritableStream';

/** For any target but a web stream. Undefined if it is none. */
export function openerOf(target: unknown): { open: OpenTarget; path?: string } | undefined {
  const { href, write, end, on } = Object(target) as Partial<NodeWritable & URL>;
  const path = typeof href === 'string' && href.startsWith('file:') ? fileURLToPath(href) : target;
  if (typeof path === 'string' && path !== '') return { open: () => new FileTarget(path), path };
  const isStream = [write, end, on].every((method) => typeof method === 'function');
  return isStream ? { open: (onError) => streamTarget(target as NodeWritable, onError) } : undefined;
}
