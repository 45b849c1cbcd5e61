// The tasks of the contract suite. Each is self-contained, so that it serves both inline and as a module task.

export type Item = number | string | { id: number; tags: string[] };

export interface Context {
  salt: number;
  /** The indexes of the items that throw. */
  failAt: number[];
}

export function convert(item: Item, index: number, { salt, failAt }: Context): unknown {
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  if (typeof item === 'number') return item * 3 + index + salt;
  return typeof item === 'string' ? `${item}@${index + salt}` : { index, salt, id: item.id, tags: item.tags };
}

export async function convertAsync(item: Item, index: number, { salt, failAt }: Context): Promise<unknown> {
  await (index % 29 === salt ? new Promise((resolve) => setTimeout(resolve, 1)) : undefined);
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  if (typeof item === 'number') return item * 3 + index + salt;
  return typeof item === 'string' ? `${item}@${index + salt}` : { index, salt, id: item.id, tags: item.tags };
}

export function passes(item: Item, index: number, { salt, failAt }: Context): boolean {
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  return (JSON.stringify(item).length + index * index + salt) % 5 < 2;
}

export async function passesAsync(item: Item, index: number, { salt, failAt }: Context): Promise<boolean> {
  await (index % 29 === salt ? new Promise((resolve) => setTimeout(resolve, 1)) : undefined);
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  return (JSON.stringify(item).length + index * index + salt) % 5 < 2;
}

/** From none to six outputs. An item that fails does so after its outputs. */
export function* expand(item: Item, index: number, { salt, failAt }: Context): Generator<string> {
  for (let k = 0; k < (index * index + salt) % 7; k++) yield `${JSON.stringify(item)}@${index}.${k}`;
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
}

export async function* expandAsync(item: Item, index: number, { salt, failAt }: Context): AsyncGenerator<string> {
  await (index % 29 === salt ? new Promise((resolve) => setTimeout(resolve, 1)) : undefined);
  for (let k = 0; k < (index * index + salt) % 7; k++) yield `${JSON.stringify(item)}@${index}.${k}`;
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
}

/** Does not commute, and changes its accumulator. */
export function append(list: string[], item: Item, index: number, { salt, failAt }: Context): string[] {
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  list.push(`${JSON.stringify(item)}@${index + salt}`);
  return list;
}

export async function appendAsync(
  list: string[],
  item: Item,
  index: number,
  { salt, failAt }: Context,
): Promise<string[]> {
  await (index % 29 === salt ? new Promise((resolve) => setTimeout(resolve, 1)) : undefined);
  if (failAt.includes(index)) throw new RangeError(`bad ${index}`);
  list.push(`${JSON.stringify(item)}@${index + salt}`);
  return list;
}

export function* countFrom(start: number): Generator<number> {
  for (let n = start; ; n++) yield n;
}

// Tasks with state, and tasks that do not read their index and so can be fused anywhere.

export interface Tally {
  salt: number;
  counts: Map<unknown, number>;
  aborted: number;
}

export async function openTally(salt: number): Promise<Tally> {
  await undefined;
  if (salt < 0) throw new RangeError('no tally');
  return { salt, counts: new Map(), aborted: 0 };
}

/** The item, with how many of its key this worker has had. */
export function countKey(item: Item, index: number, { salt, counts }: Tally): string {
  const key = JSON.stringify(item).length % (salt + 1);
  counts.set(key, (counts.get(key) ?? 0) + 1);
  return `${index}: ${counts.get(key)} of ${key}`;
}

export function addSalt(item: Item, _index: number, { salt }: Tally): string {
  return JSON.stringify(item) + salt;
}

export async function failToClose({ salt, aborted }: Tally): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, 1));
  throw new RangeError(`closed ${salt} after ${aborted} aborts`);
}

/** Item 0 ends only when its signal fires. The others tell how many signals have. */
export function waitForAbort(item: number, _index: number, tally: Tally, { signal }: { signal: AbortSignal }): unknown {
  if (item > 0) return tally.aborted;
  return new Promise((resolve) => signal.addEventListener('abort', () => resolve(tally.aborted++)));
}

export function toText(item: Item): string {
  return JSON.stringify(item);
}

export function isEvenText(text: string): boolean {
  return text.length % 2 === 0;
}

export function* lettersOf(text: string, _index: number, refused: string): Generator<string> {
  for (const letter of text) {
    if (letter === refused) throw new RangeError(`refused ${text}`);
    yield letter;
  }
}

export function joinText(joined: string, text: string): string {
  return joined + text;
}
