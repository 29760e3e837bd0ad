import type { ByteReader, ByteWriter } from '../encoding/coding.js';

/** After each block stand its compression type and its checksum. */
export const BLOCK_TRAILER_LENGTH = 5;

/** Where a block lies in its file. `size` leaves out the trailer. */
export interface BlockHandle {
  readonly offset: number;
  readonly size: number;
}

export function writeHandle(writer: ByteWriter, handle: BlockHandle): void {
  writer.varint(handle.offset);
  writer.varint(handle.size);
}

export function readHandle(reader: ByteReader): BlockHandle {
  return { offset: reader.varint(), size: reader.varint() };
}

/** The offset of the first byte after the block's trailer. */
export function endOf(handle: BlockHandle): number {
  return handle.offset + handle.size + BLOCK_TRAILER_LENGTH;
}
