import type { ChunkMaker } from '../../steps/encode.js';
import { BYTE_ORDER_MARK } from '../characters.js';
import { deflateNow } from '../targets/deflate.js';
import { CsvEncoder, type CsvWriting } from './csv-encoder.js';
import { jsonEncoder, lineEncoder, type Encoder } from './encoder.js';
import { SharedColumns } from './shared-columns.js';
import type { ChunkLabel, PassedItem } from './write-stage.js';

/** All that a worker has to know of a writer. */
export interface Writing {
  readonly format: 'lines' | 'json' | 'csv';
  readonly compresses: boolean;
  readonly csv?: CsvWriting;
  readonly sharedColumns?: SharedArrayBuffer;
}

/** In characters. */
const CHUNK_LENGTH = 256 * 1024;
/** Less text than this compresses badly by itself, so the calling thread gathers it first. */
const MIN_DEFLATED_LENGTH = 32 * 1024;

/** The task of a writer's step. */
export function makeChunkMaker({ format, compresses, csv, sharedColumns }: Writing): ChunkMaker {
  const encoder: Encoder = csv
    ? new CsvEncoder(csv, sharedColumns && new SharedColumns(sharedColumns))
    : { lines: lineEncoder, json: jsonEncoder }[format as 'lines' | 'json'];
  return new Chunks(encoder, compresses);
}

class Chunks implements ChunkMaker {
  private text = '';
  private items = 0;
  /** These come before `text`, since an encoder that can encode never goes back to passing items on. */
  private readonly passed: PassedItem[] = [];

  constructor(
    private readonly encoder: Encoder,
    private readonly compresses: boolean,
  ) {}

  add(item: unknown): boolean {
    const copy = this.encoder.passOn?.(item);
    if (copy) return this.passed.push({ item: copy }) > 0;
    this.text += this.encoder.encode(item);
    this.items++;
    return this.text.length >= CHUNK_LENGTH;
  }

  take(): unknown[] {
    const { text, items } = this;
    const passed = this.passed.splice(0);
    if (items === 0) return passed;
    this.text = '';
    this.items = 0;
    const plain = Buffer.from(text);
    // The calling thread has to see a mark that may turn out to begin the file.
    const deflates = this.compresses && text.length >= MIN_DEFLATED_LENGTH && !text.startsWith(BYTE_ORDER_MARK);
    const { bytes, ...deflated } = deflates ? deflateNow(plain) : { bytes: plain };
    return [...passed, { items, ...deflated } satisfies ChunkLabel, bytes];
  }
}
