import type { Segment } from '../../core/jobs/job.js';
import { parsedSegment } from '../../core/jobs/parsed-segment.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import type { Block, BlockParser, MakeBlockParser } from '../../core/text/blocks.js';
import type { LoadedTask } from '../load/loaded-task.js';

/** By script, of which there is one for each text source. A parser keeps its machine code from stream to stream. */
const parserMakers = new Map<string, MakeBlockParser>();

/** `script` is the library's own text. Throws where compiling text is forbidden. */
export function loadParser(script: string, settings: unknown): LoadedTask {
  let makeParser = parserMakers.get(script);
  if (!makeParser) {
    const module = { exports: {} as { makeParser: MakeBlockParser } };
    new Function('module', 'exports', script)(module, module.exports);
    parserMakers.set(script, (makeParser = module.exports.makeParser));
  }
  return { call: makeParser(settings, false) as TaskFunction };
}

/** Gives one segment for all the sound blocks, so that a follower folds them as one slice, and one for a fault. */
export function parseBlocks(parse: BlockParser, blocks: ArrayLike<unknown>): Segment[] {
  const parsed: Segment<unknown[]>[] = [];
  do parsed.push(parsedSegment(parse(blocks[parsed.length] as Block)));
  while (parsed.length < blocks.length && !parsed.at(-1)?.failure);

  const faulty = parsed.at(-1)?.failure ? parsed.splice(-1) : [];
  if (parsed.length === 0) return faulty;
  let end = 0;
  const joined: Segment = {
    count: parsed.length,
    values: ([] as unknown[]).concat(...parsed.map(({ values }) => values)),
    ends: parsed.map(({ values }) => (end += values.length)),
    lines: parsed.reduce((sum, { lines = 0 }) => sum + lines, 0),
  };
  return [joined, ...faulty];
}
