import { ParallelError } from '../../codec/parallel-error.js';
import type { Reader } from '../demand/reader.js';
import { readChunks, sniff, type Chunks } from './chunks.js';
import { StrictDecoder } from './decoder.js';
import { InputFault } from './fault.js';
import { gunzip, type MakeInflater } from './gunzip.js';
import { LineSplitter } from './splitter.js';

export interface LineFormat {
  encoding: string;
  maxLineLength: number;
  makeInflater: MakeInflater;
}

const GZIP = { bytes: [0x1f, 0x8b] };
// The first is here because it starts like the mark of UTF-16 LE.
const BYTE_ORDER_MARKS = [
  { bytes: [0xff, 0xfe, 0, 0], encoding: 'utf-32' },
  { bytes: [0, 0, 0xfe, 0xff], encoding: 'utf-32' },
  { bytes: [0xef, 0xbb, 0xbf], encoding: 'utf-8' },
  { bytes: [0xff, 0xfe], encoding: 'utf-16le' },
  { bytes: [0xfe, 0xff], encoding: 'utf-16be' },
];

/** Turns a reader of bytes or text into one of lines, with a batch for each chunk. */
export function lineReader(source: Reader<unknown>, format: LineFormat): Reader<string> {
  let closed = false;
  // A chain of generators cannot be stopped during a read, so it is told here that there is nothing more for it.
  const batches = readLines(readChunks({ read: () => (closed ? undefined : source.read()) }), format);
  return {
    read: () => batches.next().then(({ value }) => value),
    close() {
      closed = true;
      return Promise.all([batches.return(undefined), source.close?.()]);
    },
  };
}

async function* readLines(input: Chunks, format: LineFormat): AsyncGenerator<string[], undefined> {
  const splitter = new LineSplitter(format.maxLineLength);
  let lines: string[] = [];
  let atStart = true;
  const split = (text: string): void => {
    splitter.split(atStart && text.startsWith('\ufeff') ? text.slice(1) : text, lines);
    atStart &&= text === '';
  };
  let plain: Chunks | undefined;
  try {
    const [gzip, saved] = await sniff(input, [GZIP]);
    plain = gzip ? gunzip(saved, format.makeInflater) : saved;
    const [mark, chunks] = await sniff(plain, BYTE_ORDER_MARKS);
    if (mark?.encoding === 'utf-32')
      throw new InputFault('its byte-order mark is that of UTF-32, which is not supported. Save it as UTF-8.');
    const decoder = new StrictDecoder(mark?.encoding ?? format.encoding, mark !== undefined, split);
    splitter.suspectUtf16 = !mark && !decoder.encoding.startsWith('utf-16');
    for await (const chunk of chunks) {
      if (typeof chunk === 'string') {
        decoder.end();
        split(chunk);
      } else {
        decoder.write(chunk);
      }
      yield lines;
      lines = [];
    }
    decoder.end();
    splitter.end(lines);
    yield lines;
  } catch (error) {
    yield lines;
    if (!(error instanceof InputFault)) throw error;
    const details = { itemIndex: splitter.count, ...('cause' in error && { cause: error.cause }) };
    throw new ParallelError('ERR_INPUT', `pullLines cannot read line ${splitter.count + 1}: ${error.message}`, details);
  } finally {
    await plain?.return();
  }
}
