/** Something wrong with the input. It becomes `ERR_INPUT` at the place where the line's number is known. */
export class InputFault extends Error {}

export const FILE_CHANGED =
  'the file was cut short or rewritten while it was being read. Read it once it has been written.';

export function describeLongLine(maxLineLength: number): string {
  const remedy = 'Check that the input is lines of text, or raise maxLineLength.';
  return `it is longer than ${maxLineLength} characters. ${remedy}`;
}

export function compressionFault(format: string, problem: 'cut short' | 'damaged', cause?: Error): InputFault {
  const detail = cause === undefined ? '' : ` (${cause.message})`;
  const message = `the ${format} data is ${problem}${detail}. Fetch or compress the file again.`;
  return new InputFault(message, cause === undefined ? undefined : { cause });
}

export function earlyEndFault(cause: unknown): InputFault {
  return new InputFault('the input is cut short: its stream or connection closed before the end. Fetch it again.', {
    cause,
  });
}

/** Brotli has no first bytes by which to know it, so this follows each fault that binary data would give. */
export const IF_COMPRESSED =
  'If it is compressed by anything but gzip, such as Brotli, zstd or zip, decompress it first.';
