/** A task of any operator. The benchmark checks results as it runs, so it needs no closer type. */
export type AnyTask = (...args: unknown[]) => unknown;

/** An export of a file of this folder, in a form that can be sent to a peer's worker. */
export type TaskName = readonly [file: string, name: string];

export const taskUrl = ([file]: TaskName): URL => new URL(`./${file}.mjs`, import.meta.url);

export async function loadTask(task: TaskName): Promise<AnyTask> {
  return (await import(taskUrl(task).href))[task[1]];
}
