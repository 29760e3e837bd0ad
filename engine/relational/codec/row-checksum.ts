import { ByteWriter, readFixed32 } from '../../lsm/encoding/coding.js';
import { crc32c } from '../../lsm/encoding/crc32c.js';
import { corruption } from '../../lsm/errors.js';

const CHECKSUM_TAG = 1;
const TRAILER_BYTES = 9;

/** As in MyRocks, a tag and the checksums of the key and of the value follow the value. */
export function withChecksums(key: Uint8Array, value: Uint8Array): Uint8Array {
  const writer = new ByteWriter(value.length + TRAILER_BYTES);
  writer.bytes(value);
  writer.byte(CHECKSUM_TAG);
  writer.fixed32(crc32c(key));
  writer.fixed32(crc32c(value));
  return writer.view();
}

/** The value without its checksums. `source` names the entry in the error. */
export function verifiedValue(key: Uint8Array, stored: Uint8Array, source: string): Uint8Array {
  const end = stored.length - TRAILER_BYTES;
  if (end < 0 || stored[end] !== CHECKSUM_TAG) throw corruption(source, 'it has no checksums');
  if (readFixed32(stored, end + 1) !== crc32c(key)) throw corruption(source, 'its key fails its checksum');
  const value = stored.subarray(0, end);
  if (readFixed32(stored, end + 5) !== crc32c(value))
    throw corruption(source, 'its value fails its checksum');
  return value;
}
