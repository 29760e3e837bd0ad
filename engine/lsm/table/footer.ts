import { ByteReader, type ByteWriter, readFixed32 } from '../encoding/coding.js';
import { corruption } from '../errors.js';
import { ChecksumType, isChecksumType } from './block-checksum.js';
import { type BlockHandle, endOf, readHandle, writeHandle } from './block-handle.js';
import { unsupported } from './unsupported.js';

export const FOOTER_LENGTH = 53;

/** The newest version whose Bloom filter has a 32-bit hash. */
const WRITTEN_VERSION = 4;
const OLDEST_READ_VERSION = 2;
const NEWEST_READ_VERSION = 5;
const VERSION_OFFSET = 41;
const MAGIC_HIGH = 0x88e241b7;
const MAGIC_LOW = 0x85f4cff7;

/** By their magic numbers, which no few flipped bits make of ours. */
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  db4775248b80fb57: "LevelDB's table format (format_version 0)",
  '8242229663bf9564': 'the plain table format',
  '4f3418eb7a8f13b8': 'the plain table format',
  '926789d0c5f17873': 'the cuckoo table format',
};

export interface Footer {
  readonly checksumType: ChecksumType;
  readonly metaindex: BlockHandle;
  readonly index: BlockHandle;
  readonly formatVersion: number;
}

export function writeFooter(writer: ByteWriter, metaindex: BlockHandle, index: BlockHandle): void {
  const start = writer.length;
  writer.byte(ChecksumType.crc32c);
  writeHandle(writer, metaindex);
  writeHandle(writer, index);
  while (writer.length < start + VERSION_OFFSET) writer.byte(0);
  writer.fixed32(WRITTEN_VERSION);
  writer.fixed32(MAGIC_LOW);
  writer.fixed32(MAGIC_HIGH);
}

/**
 * Reads the footer that `bytes` hold and that starts at `offset` of its file. No checksum covers a
 * footer, so a value that we do not know may as well be damage, and is reported as that.
 */
export function readFooter(bytes: Uint8Array, offset: number, path: string): Footer {
  checkMagic(bytes, path);
  const formatVersion = readFixed32(bytes, VERSION_OFFSET);
  if (formatVersion < OLDEST_READ_VERSION || formatVersion > NEWEST_READ_VERSION) {
    throw corruption(
      path,
      `its footer is wrong, or it has format_version ${formatVersion}, which is not supported`,
    );
  }
  const reader = new ByteReader(bytes, path);
  const checksumType = reader.byte();
  if (!isChecksumType(checksumType)) {
    const checksums = checksumType === 0 ? 'no checksums' : `checksum type ${checksumType}`;
    throw corruption(path, `its footer is wrong, or it has ${checksums}, which is not supported`);
  }
  const metaindex = readHandle(reader);
  const index = readHandle(reader);
  for (let at = reader.offset; at < VERSION_OFFSET; at++) {
    if (bytes[at] !== 0) throw corruption(path, 'the padding of its footer is not zero');
  }
  if (endOf(metaindex) !== offset) throw corruption(path, 'its metaindex does not end at its footer');
  return { checksumType, metaindex, index, formatVersion };
}

function checkMagic(bytes: Uint8Array, path: string): void {
  const low = readFixed32(bytes, FOOTER_LENGTH - 8);
  const high = readFixed32(bytes, FOOTER_LENGTH - 4);
  if (low === MAGIC_LOW && high === MAGIC_HIGH) return;
  const format = OTHER_FORMATS[high.toString(16) + low.toString(16).padStart(8, '0')];
  if (format !== undefined) throw unsupported(path, format);
  throw corruption(path, 'it does not end with the magic number of a table');
}
