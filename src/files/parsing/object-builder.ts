/** The values of the row or the object that a parser is on. */
export interface Values {
  valueAt(place: number): unknown;
}

export type ObjectBuilder = (values: Values) => object;

/** A key of an object, and the place of its value. */
export interface Field {
  readonly name: string;
  readonly place: number;
}

let compiledBuilders = 0;

/**
 * An object literal is several times faster than a loop over the fields. Only quoted strings and numbers enter the
 * code, whatever a job from a queue holds. Gives `undefined` where compiling is forbidden, as by a Content Security
 * Policy.
 */
export function compileLiteral<Builder>(
  parameters: string,
  fields: readonly Field[],
  codeOfValue: (place: number) => string,
): Builder | undefined {
  const entries = fields.map(({ name, place }) => `${quoteKey(String(name))}: ${codeOfValue(Number(place))}`);
  // Functions with the same text share what V8 has learnt about them, which may not suit another file's values.
  const body = `return { ${entries.join(', ')} }; // ${compiledBuilders++}`;
  try {
    return new Function(parameters, body) as Builder;
  } catch {
    return undefined;
  }
}

export function compileBuilder(fields: readonly Field[]): ObjectBuilder | undefined {
  return compileLiteral('values', fields, (place) => `values.valueAt(${place})`);
}

/** Gives the same objects with no compiling. */
export function plainBuilder(fields: readonly Field[]): ObjectBuilder {
  // Assigning to such a name may make no property: `__proto__` has a setter, and the others may be frozen.
  if (fields.some(({ name }) => name in Object.prototype)) {
    return (values) => Object.fromEntries(fields.map(({ name, place }) => [name, values.valueAt(place)]));
  }
  return (values) => {
    const object: Record<string, unknown> = {};
    for (const { name, place } of fields) object[name] = values.valueAt(place);
    return object;
  };
}

/** Without the brackets, `__proto__` would set the object's prototype. */
function quoteKey(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}
