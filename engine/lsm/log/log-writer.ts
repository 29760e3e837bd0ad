import type { WritableFile } from '../../../faultfs/disk/file-system.js';
import { ByteWriter, writeFixed32 } from '../encoding/coding.js';
import { crc32c, maskCrc } from '../encoding/crc32c.js';
import { FRAGMENT_HEADER_LENGTH, FragmentType, LOG_BLOCK_SIZE } from './log-format.js';

/** Appends checksummed records to a file that starts out empty. */
export class LogWriter {
  readonly file: WritableFile;
  readonly #framed = new ByteWriter();
  #blockOffset = 0;

  constructor(file: WritableFile) {
    this.file = file;
  }

  /**
   * One write, and no sync. Returns its size. If it fails, part of a record may be in the file, and
   * nothing may follow.
   */
  append(...records: Uint8Array[]): number {
    this.#framed.clear();
    for (const record of records) this.#frame(record);
    this.file.append(this.#framed.view());
    return this.#framed.length;
  }

  #frame(record: Uint8Array): void {
    let start = 0;
    let isFirst = true;
    do {
      if (LOG_BLOCK_SIZE - this.#blockOffset < FRAGMENT_HEADER_LENGTH) {
        for (; this.#blockOffset < LOG_BLOCK_SIZE; this.#blockOffset++) this.#framed.byte(0);
        this.#blockOffset = 0;
      }
      const end = Math.min(
        record.length,
        start + LOG_BLOCK_SIZE - this.#blockOffset - FRAGMENT_HEADER_LENGTH,
      );
      this.#fragment(fragmentType(isFirst, end === record.length), record, start, end);
      start = end;
      isFirst = false;
    } while (start < record.length);
  }

  #fragment(type: number, record: Uint8Array, start: number, end: number): void {
    const framed = this.#framed;
    const header = framed.length;
    framed.fixed32(0);
    framed.byte((end - start) & 0xff);
    framed.byte((end - start) >>> 8);
    framed.byte(type);
    framed.bytes(record, start, end);
    const crc = crc32c(framed.buffer, header + FRAGMENT_HEADER_LENGTH - 1, framed.length);
    writeFixed32(framed.buffer, header, maskCrc(crc));
    this.#blockOffset += framed.length - header;
  }
}

function fragmentType(isFirst: boolean, isLast: boolean): number {
  if (isFirst) return isLast ? FragmentType.full : FragmentType.first;
  return isLast ? FragmentType.last : FragmentType.middle;
}
