/** Remembers a value for each text. When it is full, it forgets the oldest. */
export class BoundedCache<T> {
  private readonly values = new Map<string, T>();

  constructor(private readonly capacity: number) {}

  get(key: string, make: (key: string) => T): T {
    const { values } = this;
    const known = values.get(key);
    if (known !== undefined || values.has(key)) return known as T;
    const value = make(key);
    if (values.size === this.capacity) values.delete(values.keys().next().value!);
    values.set(key, value);
    return value;
  }
}
