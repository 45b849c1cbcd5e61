import type { AnyNode } from 'acorn';
import { BuildError } from '../analysis/build-error.js';
import type { SourceFile } from '../analysis/source-file.js';
import { taskFileOf, type Entry } from '../analysis/task-file.js';
import type { Naming } from '../print/naming.js';
import { ModulePrinter } from '../print/worker-code.js';
import { checkNothingHidden } from './hidden-changes.js';
import type { ModuleGraph, Target } from './module-graph.js';
import { checkOrder, partsOf } from './parts.js';
import { Reach } from './reach.js';
import { checkRepeatable } from './repeat-checks.js';

/** By name: the code of each module that workers load for the file. Throws a `BuildError`. */
export function workerModulesOf(file: SourceFile, graph: ModuleGraph, naming: Naming): Map<string, string> {
  const { topLevel, tasks, classes } = taskFileOf(file)!;
  const modules = new Map<string, string>();
  const reaches = new Map<Entry, Reach>();
  for (const entry of [...tasks, ...classes.values()]) {
    try {
      reaches.set(entry, reachOf(entry, graph));
    } catch (error) {
      // No instance of the class need ever cross.
      if (entry.needs.site || !(error instanceof BuildError)) throw error;
      modules.set(entry.name, `throw new Error(${JSON.stringify(error.message.replaceAll(file.path, naming.key))});`);
    }
  }
  const parts = partsOf([...reaches.keys()]);
  const changers = new Map<AnyNode, Target>([...reaches.values()].flatMap((reach) => [...reach.changers]));
  checkOrder(parts, topLevel, changers, graph);
  const printer = new ModulePrinter(topLevel, parts, naming);
  for (const part of parts) modules.set(part.name, printer.printPart(part));
  for (const [entry, { effectImports }] of reaches) modules.set(entry.name, printer.printEntry(entry, effectImports));
  return modules;
}

function reachOf({ needs }: Entry, graph: ModuleGraph): Reach {
  const { file, site } = needs;
  const knownToPage = [...needs.fixed];
  const reach = new Reach(needs, graph);
  // The page's code was generated before the other files were known, and sends only the data that was found then.
  const unsent = [...needs.fixed].find((variable) => !knownToPage.includes(variable));
  if (unsent)
    throw new BuildError(
      { file, node: unsent.identifiers[0] as AnyNode },
      `Only the page has "${unsent.name}", which configures what a task imports. ` +
        "Configure that in the task's setup, and pass the value as its context.",
    );
  needs.checkChanges(site ? [site] : []);
  checkRepeatable(needs, reach, graph);
  checkNothingHidden(needs, reach, graph);
  return reach;
}
