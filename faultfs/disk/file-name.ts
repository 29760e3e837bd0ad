import { isUtf8 } from 'node:buffer';

/*
 * A name on Linux is any bytes. Ours are strings: UTF-8 is decoded, and each byte that is not part of
 * UTF-8 becomes the lone surrogate U+DC00 plus the byte, which no decoded text holds.
 */

const ESCAPE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function nameOfBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((candidate) => isUtf8(bytes.subarray(at, at + candidate)));
    name += length ? bytes.toString('utf8', at, at + length) : String.fromCharCode(ESCAPE + bytes[at]);
    at += length ?? 1;
  }
  return name;
}

export function bytesOfName(name: string): Buffer {
  if (isText(name)) return Buffer.from(name);
  const parts = name.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE) : Buffer.from(part))),
  );
}

export function isText(name: string): boolean {
  return !ESCAPED_BYTE.test(name);
}

/** On one line and safe for a terminal: control characters and stray bytes show as `\xNN`. */
export function printableName(name: string): string {
  return name.replace(/[\p{Cc}\udc80-\udcff]/gu, (character) =>
    character === '\n' ? '\\n' : `\\x${(character.charCodeAt(0) & 0xff).toString(16).padStart(2, '0')}`,
  );
}
