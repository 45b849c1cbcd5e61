export interface Column {
  name: string;
  /** Whether the header gave the name. The empty cells of other columns are left out. */
  isNamed: boolean;
}

/** Gives each column a name of its own. The first column with a name keeps it, so a made-up name never takes one. */
export function nameColumns(header: readonly string[]): Column[] {
  const names = header.map((name) => name.trim());
  const reserved = new Set(names);
  /** For each name that has been met, the last number that it was given. */
  const lastNumbers = new Map<string, number>();
  const numbered = (base: string): string => {
    let number = lastNumbers.get(base) ?? 1;
    do number++;
    while (reserved.has(`${base}_${number}`));
    lastNumbers.set(base, number);
    return `${base}_${number}`;
  };
  return names.map((given, index) => {
    const isNamed = given !== '';
    const base = isNamed ? given : `column ${index + 1}`;
    const isTaken = isNamed ? lastNumbers.has(base) : reserved.has(base);
    if (isNamed && !isTaken) lastNumbers.set(base, 1);
    const name = isTaken ? numbered(base) : base;
    reserved.add(name);
    return { name, isNamed };
  });
}
