/** Something wrong with the input. It becomes `ERR_INPUT` at the place where the line's number is known. */
export class InputFault extends Error {}

export function describeLongLine(maxLineLength: number): string {
  const remedy = 'Check that the input is lines of text, or raise maxLineLength.';
  return `it is longer than ${maxLineLength} characters. ${remedy}`;
}
