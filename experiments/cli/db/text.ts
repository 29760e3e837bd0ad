import { writeSync } from 'node:fs';
import { printable } from '../../../analysis/wording.js';
import { ByteWriter, utf8 } from '../../../engine/lsm/encoding/coding.js';
import { sequenceOf, typeOf, userKeyOf, ValueType } from '../../../engine/lsm/encoding/internal-key.js';
import { sleep } from '../../../faultfs/faults/slow-disk.js';
import { UsageError } from '../../usage-error.js';

const TYPE_NAMES: Readonly<Record<number, string | undefined>> = {
  [ValueType.deletion]: 'delete',
  [ValueType.value]: 'put',
  [ValueType.merge]: 'merge',
  [ValueType.singleDeletion]: 'single-delete',
};

/** The bytes that an argument stands for. */
export function bytesOf(role: string, typed: string, hex: boolean): Uint8Array {
  if (!hex) return utf8(typed);
  const digits = /^(?:0x)?((?:[\da-f]{2})*)$/i.exec(typed)?.[1];
  if (digits !== undefined) return new Uint8Array(Buffer.from(digits, 'hex'));
  throw new UsageError(`with --hex the ${role} must be pairs of hexadecimal digits, not "${typed}"`);
}

export function hexOf(bytes: Uint8Array): string {
  return `0x${Buffer.from(bytes).toString('hex').toUpperCase()}`;
}

/** For a dump: in hexadecimal, or in quotes with all but printable ASCII escaped. */
export function shown(bytes: Uint8Array, hex: boolean): string {
  if (hex) return hexOf(bytes);
  const escaped = (character: string) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const characters = Buffer.from(bytes).toString('latin1');
  return `"${characters.replace(/["\\]/g, '\\$&').replace(/[^ -~]/g, escaped)}"`;
}

export function shownItem(type: number, key: Uint8Array, value: Uint8Array, hex: boolean): string {
  const hasValue = type !== ValueType.deletion && type !== ValueType.singleDeletion;
  return `${TYPE_NAMES[type] ?? `type-${type}`} ${shown(key, hex)}${hasValue ? ` ${shown(value, hex)}` : ''}`;
}

export function shownInternalItem(key: Uint8Array, value: Uint8Array, hex: boolean): string {
  return `@${sequenceOf(key)} ${shownItem(typeOf(key), userKeyOf(key), value, hex)}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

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
