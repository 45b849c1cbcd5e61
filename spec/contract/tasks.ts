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
