import type { TaskFunction } from '../../core/plan/task.js';
import type { MakeBlockParser } from '../../files/blocks.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';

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
