import { writeSync } from 'node:fs';
import { printable } from '../../../analysis/wording.js';
import { ByteWriter, utf8 } from '../../../engine/lsm/encoding/coding.js';
import { sleep } from '../../../faultfs/faults/slow-disk.js';

const CHUNK_BYTES = 2 ** 16;

/** Writes bytes as they are, and waits for a slow reader, so that a large scan needs little memory. */
export function printAll(pieces: Iterable<Uint8Array>): void {
  const writer = new ByteWriter(2 * CHUNK_BYTES);
  try {
    for (const piece of pieces) {
      writer.bytes(piece);
      if (writer.length >= CHUNK_BYTES && !flush(writer)) return;
    }
  } finally {
    // Also what was read before a damaged place.
    flush(writer);
  }
}

export function printLines(lines: Iterable<string>): void {
  printAll(
    (function* () {
      for (const line of lines) yield utf8(`${printable(line)}\n`);
    })(),
  );
}

export function warn(message: string): void {
  console.error(`powercut: ${printable(message)}`);
}

/** Returns false once the reader has gone, as `head` does. */
function flush(writer: ByteWriter): boolean {
  for (let done = 0; done < writer.length; ) {
    try {
      done += writeSync(1, writer.buffer, done, writer.length - done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') return false;
      if (code !== 'EAGAIN') throw error;
      sleep(2);
    }
  }
  writer.clear();
  return true;
}
