import { asIntegerIfWhole } from '../doubles.js';
import type { PackedRecords } from '../packed.js';
import { DATE, FALSE, LISTED, NULL, NUMBER, SHORT_STRING, TRUE, UNDEFINED } from './tags.js';

const NO_TAGS = /* @__PURE__ */ new Uint8Array(0);
const NO_NUMBERS = /* @__PURE__ */ new Float64Array(0);

function throwDamaged(): never {
  throw new TypeError('Damaged pack: its columns do not match its shape');
}

/**
 * Reads one pack after another, as a `ColumnWriter` writes them. Every value that it reads uses up a tag, so the work
 * done is in step with the pack's size, whatever a damaged pack claims.
 */
export class ColumnReader {
  private tags = NO_TAGS;
  private tagIndex = 0;
  private numbers = NO_NUMBERS;
  private numberIndex = 0;
  private text = '';
  private textIndex = 0;
  private list: unknown[] = [];
  private listIndex = 0;

  open({ data, numbers: numberCount, text, rest: list }: PackedRecords): void {
    if (typeof text !== 'string' || !Array.isArray(list) || !Number.isInteger(numberCount)) throwDamaged();
    // DataView takes nothing but a buffer, where a typed array would allocate whatever it was told to.
    const { buffer } = new DataView(data);
    this.numbers = new Float64Array(buffer, 0, numberCount);
    this.tags = new Uint8Array(buffer, this.numbers.byteLength);
    this.text = text;
    this.list = list;
    this.tagIndex = this.numberIndex = this.textIndex = this.listIndex = 0;
  }

  /** Lets go of the pack, so that it can be collected. */
  close(): void {
    this.tags = NO_TAGS;
    this.numbers = NO_NUMBERS;
    this.text = '';
    this.list = [];
  }

  readTag(): number {
    return this.tagIndex < this.tags.length ? this.tags[this.tagIndex++] : throwDamaged();
  }

  readNumber(): number {
    return this.numberIndex < this.numbers.length ? asIntegerIfWhole(this.numbers[this.numberIndex++]) : throwDamaged();
  }

  /** Reads the primitive or the Date whose tag has just been read. */
  readLeaf(tag: number): unknown {
    if (tag >= SHORT_STRING) {
      const start = this.textIndex;
      this.textIndex += tag - SHORT_STRING;
      return this.text.slice(start, this.textIndex);
    }
    switch (tag) {
      case NUMBER:
        return this.readNumber();
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case LISTED:
        return this.list[this.listIndex++];
      case DATE:
        return new Date(this.readNumber());
      default:
        return throwDamaged();
    }
  }

  /** Gives `count` back if that many values are still to be read. */
  checkCount(count: number): number {
    const isWhole = count >>> 0 === count;
    return isWhole && count <= this.tags.length - this.tagIndex ? count : throwDamaged();
  }

  /** Checks that every column was read to its end and no further. */
  checkAllRead(): void {
    const { tags, numbers, text, list } = this;
    if (this.tagIndex !== tags.length || this.numberIndex !== numbers.length) throwDamaged();
    if (this.textIndex !== text.length || this.listIndex !== list.length) throwDamaged();
  }
}
