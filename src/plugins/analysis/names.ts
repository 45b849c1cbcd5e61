/** A pattern for exactly one of these names. Each text has some, with spaces between them. */
export function oneOf(...lists: string[]): RegExp {
  return new RegExp(`^(${lists.join(' ').replaceAll(' ', '|')})$`);
}
