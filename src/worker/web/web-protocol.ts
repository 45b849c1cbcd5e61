import type { Request, RunReply } from '../run/protocol.js';

// A task, or the application's worker file, may post messages of its own. Ours are the arrays that begin with the tag.
export const TAG = 'rxjs-parallel';

export const READY = 0;
export const REPLY = 1;
export const SIGNAL = 2;
export const DIED = 3;

export type Call = [tag: typeof TAG, id: number, request: Request];

/**
 * What a Web Worker says. It is sent nothing before `READY`, because a module that awaits at its top level would miss
 * it.
 */
export type Report =
  | [kind: typeof READY]
  | [kind: typeof REPLY, id: number, reply: RunReply | undefined]
  | [kind: typeof SIGNAL, job: number, cells: number[]]
  | [kind: typeof DIED, reason: string];
