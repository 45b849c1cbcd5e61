import type { AnyNode } from 'acorn';
import { applyEdits } from '../../closure/syntax/edits.js';
import { enclosing } from '../../closure/syntax/tree.js';
import { isClass } from '../analysis/needs.js';
import { contains, inSourceOrder, type SourceFile } from '../analysis/source-file.js';

/** Some of a file's text, and what has to stand around it in a module for workers. */
export interface Piece {
  readonly node: AnyNode;
  readonly before: string;
  readonly after: string;
}

/** A private member that is used apart from its class is an ordinary one. The name keeps its length. */
export const publicKeyOf = (key: string): string => key.replace(/^#/, '$$');

export function statementPiece(node: AnyNode, { tree }: SourceFile): Piece {
  const parent = tree.parentOf(node)!;
  return { node, before: parent.type === 'VariableDeclaration' ? `${parent.kind} ` : '', after: ';' };
}

/** Each piece keeps its line, and its column where there is room, so that stacks and source maps are the file's. */
export function printPieces(opening: string, pieces: readonly Piece[], file: SourceFile): string {
  let printed = opening;
  for (const { node, before, after } of pieces.toSorted((first, second) => inSourceOrder(first.node, second.node))) {
    const wanted = file.code.slice(0, node.start).split('\n');
    printed += '\n'.repeat(Math.max(0, wanted.length - printed.split('\n').length));
    const column = printed.length - printed.lastIndexOf('\n') - 1;
    printed += before.padStart(wanted.at(-1)!.length - column) + textApartFromClass(node, file) + after;
  }
  return printed;
}

function textApartFromClass(piece: AnyNode, file: SourceFile): string {
  const { tree } = file;
  const isOuter = (node: AnyNode): boolean =>
    node.type === 'PrivateIdentifier' && contains(piece, node) && !contains(piece, enclosing(node, tree, isClass)!);
  const edits = tree.nodes.filter(isOuter).map((node) => ({
    start: node.start - piece.start,
    end: node.end - piece.start,
    text: publicKeyOf(file.textOf(node)),
  }));
  return applyEdits(file.textOf(piece), edits);
}
