import type { AnyNode } from 'acorn';
import type { Variable } from 'eslint-scope';
import { FIXED_DATA } from '../../closure/lifted/tables.js';
import type { Needs } from '../analysis/needs.js';
import type { SourceFile } from '../analysis/source-file.js';
import type { Entry } from '../analysis/task-file.js';
import type { TopLevel } from '../analysis/top-level.js';
import { partsBefore, type Part } from '../application/parts.js';
import { dataSlotsOf } from './captures.js';
import { quoted, type Naming } from './naming.js';
import { keywordsFor } from './page-code.js';
import { printPieces, publicKeyOf, statementPiece, type Piece } from './pieces.js';

const namesOf = (variables: readonly Variable[]): string => variables.map(({ name }) => name).join(', ');

/** Prints the modules that workers load for one file. All that is generated stands on the first line and the last. */
export class ModulePrinter {
  private readonly file: SourceFile;

  constructor(
    private readonly topLevel: TopLevel,
    private readonly parts: readonly Part[],
    private readonly naming: Naming,
  ) {
    this.file = topLevel.file;
  }

  printPart(part: Part): string {
    const { file } = this;
    const imports = this.printImports(this.variablesIn(part.statements), partsBefore(part, this.parts));
    const body = printPieces(
      imports,
      part.statements.map((node) => statementPiece(node, file)),
      file,
    );
    return `${body}\nexport { ${namesOf(this.declaredIn(part))} };`;
  }

  /** It is a `LiftedModule`. `effectImports` are the specifiers that are imported for their effect. */
  printEntry(entry: Entry, effectImports: ReadonlySet<string>): string {
    const { needs, twins } = entry;
    const parts = this.parts.filter(({ entries }) => entries.includes(entry));
    const imports = this.printImports([...needs.kept, ...needs.fixed], parts, effectImports);
    const exports = `export { $kept as kept${needs.site ? ', $make as make' : ''} };`;
    const make = needs.site ? this.printMake(imports, needs, twins.remade) : imports;
    return `${make}\nconst $kept = [${namesOf(twins.kept)}]; ${exports}`;
  }

  private printMake(imports: string, needs: Needs, remade: readonly Variable[]): string {
    const { file } = this;
    const site = needs.site!;
    const variables: string[] = [];
    const fields: string[] = [];
    let self: string | undefined;
    dataSlotsOf(needs).forEach(({ destination }, place) => {
      const value = `$data[${place}]`;
      if (destination === 'this') self = value;
      else if (destination && 'key' in destination) fields.push(`[${quoted(publicKeyOf(destination.key))}]: ${value}`);
      else if (destination) variables.push(`const ${destination.variable} = ${value};`);
    });
    const methods = [...(self ? [] : needs.outerThis!.methods)].map(([key, { value }]) => ({
      node: value!,
      before: `this[${quoted(publicKeyOf(key))}] = ${keywordsFor(value!, file)}`,
      after: ';',
    }));
    const pieces: Piece[] = [
      // The task is made last, since it may call what is written further down.
      { node: site, before: `const $task = () => (${keywordsFor(site, file)}`, after: ');' },
      ...[...needs.remadeStatements].map((node) => statementPiece(node, file)),
      ...methods,
    ];
    const opening = `${imports} function $make($data) { ${variables.join(' ')} return function () {`;
    const closing = `return [$task(), ${namesOf(remade)}]; }.call(${self ?? `{ ${fields} }`}); }`;
    return `${printPieces(opening, pieces, file)}\n${closing}`;
  }

  /** Declares the variables that are imported, by the file or from its parts, and those that are fixed data. */
  private printImports(
    variables: readonly Variable[],
    parts: readonly Part[],
    effectImports?: ReadonlySet<string>,
  ): string {
    const { file, naming } = this;
    const fromOthers = file.importDeclarations.flatMap((declaration) => {
      const { specifiers, source } = declaration;
      const from = `${file.code.slice(source.start, declaration.end).replace(/\s*\n\s*/g, ' ')};`;
      if (specifiers.length === 0) return effectImports?.has(String(source.value)) ? `import ${from}` : [];
      const used = specifiers.filter((specifier) => variables.includes(file.declaredBy(specifier)[0]));
      return used.map(
        (each) =>
          `import ${each.type === 'ImportSpecifier' ? `{ ${file.textOf(each)} }` : file.textOf(each)} from ${from}`,
      );
    });
    const fromParts = parts.map((part) => {
      const used = this.declaredIn(part).filter((variable) => variables.includes(variable));
      return `import ${used.length > 0 ? `{ ${namesOf(used)} } from ` : ''}${quoted(naming.specifierOf(part.name))};`;
    });
    const fixed = variables
      .filter((variable) => this.topLevel.factsOf(variable).way === 'fixed')
      .map(({ name }) => `const ${name} = globalThis[${quoted(FIXED_DATA)}].get(${quoted(`${naming.key} ${name}`)});`);
    return [...fromOthers, ...fromParts, ...fixed].join(' ');
  }

  private variablesIn(statements: readonly AnyNode[]): Variable[] {
    return [...new Set(statements.flatMap((node) => this.file.freeIn(node).flatMap(({ resolved }) => resolved ?? [])))];
  }

  private declaredIn({ statements }: Part): Variable[] {
    const { file } = this;
    const isHere = (variable: Variable): boolean =>
      file.declarationsOf(variable).some((node) => statements.includes(node));
    return file.variables.filter((variable) => variable.name !== 'default' && isHere(variable));
  }
}
