import { nameOfBytes, printableName } from '../disk/file-name.js';
import { type SystemCall, TraceError } from './trace.js';

const SHOWN_BYTES = 32;
const BACKSLASH = 0x5c;
const HEX_DIGITS = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code)),
);

/** One system call of the log, with its arguments as strace printed them. */
export class Call {
  readonly pid: number;
  readonly name: string;
  readonly arguments: readonly string[];
  /** What follows the equals sign. */
  readonly returned: string;
  /** The lines on which it began and returned. They serve as times. */
  readonly start: number;
  readonly end: number;

  constructor(
    pid: number,
    name: string,
    list: readonly string[],
    returned: string,
    start: number,
    end: number,
  ) {
    this.pid = pid;
    this.name = name;
    this.arguments = list;
    this.returned = returned;
    this.start = start;
    this.end = end;
  }

  /** The name of the error, if it failed or is to be restarted. */
  get error(): string | undefined {
    return /^(?:-1|\?) (E\w+|\(errno)/.exec(this.returned)?.[1];
  }

  /** Its thread was killed before strace saw it return. */
  get interrupted(): boolean {
    return this.returned.startsWith('?') && this.error === undefined;
  }

  get result(): number {
    return this.numberIn(this.returned);
  }

  text(index: number): string {
    const text = this.arguments[index];
    if (text === undefined) throw this.unreadable(`${this.name} lacks argument ${index + 1}`);
    return text;
  }

  number(index: number): number {
    return this.numberIn(this.text(index));
  }

  /** The first number of `3</file>`, `0644`, `0x1f` or `[5] => [7]`. */
  numberIn(text: string): number {
    const digits = /^\[?(0x[0-9a-f]+|-?\d+)/.exec(text)?.[1];
    if (digits === undefined) throw this.unreadable(`${this.name} has "${text.slice(0, 40)}" for a number`);
    return /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
  }

  /** What an argument such as `[5]` points at; undefined for NULL. */
  pointee(index: number): number | undefined {
    return this.text(index) === 'NULL' ? undefined : this.number(index);
  }

  flags(index: number): Set<string> {
    return flagsIn(this.text(index));
  }

  /** A member of a structure, or a named argument. */
  field(name: string): string {
    const value = new RegExp(`(?:^|[{ ])${name}=([^,}]+)`).exec(this.arguments.join(', '))?.[1];
    if (value === undefined) throw this.unreadable(`${this.name} lacks ${name}`);
    return value;
  }

  path(index: number): string {
    if (!this.text(index).endsWith('"')) throw this.unreadable(`${this.name} lacks a path`);
    return nameOfBytes(this.bytes(index));
  }

  /** A string, or all the strings of a vector. It is short if strace cut it, or could not read it. */
  bytes(index: number): Buffer {
    const parts: Buffer[] = [];
    const text = this.text(index);
    for (let open = text.indexOf('"'); open >= 0; ) {
      const close = text.indexOf('"', open + 1);
      parts.push(this.#decode(text.slice(open + 1, close)));
      if (text[close + 1] === '.') break;
      open = text.indexOf('"', close + 1);
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  /** The path that strace found for a descriptor such as `3</file>`, if it has one still. */
  pathOfDescriptor(text: string): string | undefined {
    const escaped = /^\w+<([^>]*)>$/.exec(text)?.[1];
    const path = escaped === undefined ? '' : nameOfBytes(this.#decode(escaped));
    return path.startsWith('/') && !path.endsWith(' (deleted)') ? path : undefined;
  }

  /** Whether one of its paths has this name in it. */
  mentions(name: string): boolean {
    return this.arguments.some(
      (text, index) => /^"[^"]*"$/.test(text) && this.path(index).split('/').includes(name),
    );
  }

  describe(folder: string): SystemCall {
    const show = (text: string): string =>
      text.replace(/"([^"]*)"|(?<=\w)<([^<>]+)>/g, (_, quoted: string | undefined, path: string) => {
        const isData = quoted !== undefined && /write|vmsplice|xattr/.test(this.name);
        const isCut = isData && quoted.length > 4 * SHOWN_BYTES;
        const escaped = isCut ? quoted.slice(0, 4 * SHOWN_BYTES).replace(/\\(x.?)?$/, '') : (quoted ?? path);
        const whole = nameOfBytes(this.#decode(escaped));
        if (isData) return `"${printableName(whole)}"${isCut ? '...' : ''}`;
        const isInside = `${whole}/`.startsWith(`${folder}/`);
        const shown = printableName(isInside ? whole.slice(folder.length + 1) || '.' : whole);
        // The number of a pipe or of an unnamed file differs from run to run.
        return quoted === undefined ? `<${shown.replace(/:\[\d+\]$|(?<=#)\d+$/, '')}>` : `"${shown}"`;
      });
    const list = this.arguments.map((text) => show(text.replace(/^(\[(?:\{[^}]*\}, ){3}).*/, '$1...]')));
    const text = `${this.name}(${list.join(', ')}) = ${show(this.returned)}`;
    return { name: this.name, pid: this.pid, line: this.start, text };
  }

  unreadable(problem: string): TraceError {
    return unreadableLine(this.start, problem);
  }

  #decode(text: string): Buffer {
    const bytes = Buffer.from(text, 'latin1');
    let length = 0;
    for (let at = 0; at < bytes.length; length++) {
      if (bytes[at] !== BACKSLASH) {
        bytes[length] = bytes[at++];
        continue;
      }
      const high = HEX_DIGITS[bytes[at + 2]];
      const low = HEX_DIGITS[bytes[at + 3]];
      if (bytes[at + 1] !== 0x78 || !(high >= 0 && low >= 0)) throw this.unreadable('a string is not in hex');
      bytes[length] = high * 16 + low;
      at += 4;
    }
    // A copy, so that the record does not hold on to four times its size.
    return Buffer.from(new Uint8Array(bytes.subarray(0, length)).buffer);
  }
}

export function flagsIn(text: string): Set<string> {
  return new Set(text.replace(/ \/\*.*?\*\//g, '').split('|'));
}

export function unreadableLine(line: number, problem: string): TraceError {
  return new TraceError('unreadable', `line ${line} of the strace log cannot be read: ${problem}`);
}
