import { constants } from 'node:buffer';
import { Call, unreadableLine } from './call.js';
import { TraceError } from './trace.js';

const UNFINISHED = / ?<(?:unfinished|pid changed to \d+) \.\.\.>$/;

interface Begun {
  readonly name: string;
  readonly text: string;
  readonly start: number;
}

/** Cuts the log of `strace -f` into calls, and joins the two lines of each call that another interrupted. */
export class LogReader {
  readonly #calls: Call[] = [];
  readonly #begun = new Map<number, Begun>();
  /** Processes in which another thread has called exec. Its return is still to come, under their id. */
  readonly #superseded = new Set<number>();
  #partial = '';
  #line = 0;

  push(chunk: Uint8Array): void {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let start = 0; start < bytes.length; ) {
      const newline = bytes.indexOf(0x0a, start);
      const end = newline < 0 ? bytes.length : newline;
      if (this.#partial.length + end - start > constants.MAX_STRING_LENGTH) {
        throw new TraceError('too-large', `line ${this.#line + 1} of the strace log is too long to read`);
      }
      this.#partial += bytes.toString('latin1', start, end);
      if (newline < 0) return;
      this.#line++;
      this.#read(this.#partial);
      this.#partial = '';
      start = end + 1;
    }
  }

  /** In the order of their return. */
  finish(): Call[] {
    if (this.#partial !== '') throw unreadableLine(this.#line + 1, 'the log ends in the middle of it');
    if (this.#line === 0) throw new TraceError('unreadable', 'the strace log is empty');
    for (const pid of [...this.#begun.keys()]) this.#interrupt(pid);
    return this.#calls;
  }

  #read(line: string): void {
    const prefix = /^(\d+) +/.exec(line);
    if (prefix === null) throw this.#unreadable('it does not start with a process id', line);
    const pid = Number(prefix[1]);
    const rest = line.slice(prefix[0].length);
    if (/^--- .* ---$/.test(rest)) return;
    if (/^\+\+\+ (exited with|killed by|superseded by execve in pid) .* \+\+\+$/.test(rest)) {
      this.#interrupt(pid);
      const thread = /execve in pid (\d+)/.exec(rest)?.[1];
      if (thread !== undefined) this.#supersede(pid, Number(thread));
      return;
    }
    const resumed = /^<\.\.\. ([\w?]+) resumed>/.exec(rest);
    if (resumed !== null) {
      if (this.#superseded.delete(pid) && !this.#begun.has(pid)) return;
      const begun = this.#begun.get(pid);
      if (begun?.name !== resumed[1]) throw this.#unreadable('it resumes a call that did not begin', line);
      this.#begun.delete(pid);
      this.#add(pid, { ...begun, text: begun.text + rest.slice(resumed[0].length) });
      return;
    }
    const name = /^([\w?]+)\(/.exec(rest)?.[1];
    if (name === undefined) throw this.#unreadable('it is not a system call', line);
    if (this.#begun.has(pid)) throw this.#unreadable('its thread is still in another call', line);
    const unfinished = UNFINISHED.exec(rest.slice(-40))?.[0].length ?? 0;
    const begun = { name, text: rest.slice(name.length + 1, rest.length - unfinished), start: this.#line };
    if (unfinished > 0) this.#begun.set(pid, begun);
    else this.#add(pid, begun);
  }

  #interrupt(pid: number): void {
    const begun = this.#begun.get(pid);
    if (begun === undefined) return;
    this.#begun.delete(pid);
    this.#calls.push(
      new Call(pid, begun.name, splitArguments(begun.text).list, '?', begun.start, this.#line),
    );
  }

  /** The thread takes the id of its process, which we note as the result of its exec. */
  #supersede(pid: number, thread: number): void {
    const start = this.#begun.get(thread)?.start ?? this.#line;
    this.#begun.delete(thread);
    this.#superseded.add(pid);
    this.#calls.push(new Call(thread, 'execve', [], `${pid}`, start, this.#line));
  }

  #add(pid: number, { name, text, start }: Begun): void {
    const { list, end } = splitArguments(text);
    const returned = /^\) += ((?:\?|-?\d).*)$/.exec(text.slice(end))?.[1];
    if (returned === undefined) throw this.#unreadable('it has no result', `${name}(${text}`);
    this.#calls.push(new Call(pid, name, list, returned, start, this.#line));
  }

  #unreadable(problem: string, text: string): TraceError {
    return unreadableLine(this.#line, `${problem}: ${JSON.stringify(text.slice(0, 80))}`);
  }
}

/** Reads up to the closing parenthesis, whose index is `end`. Strings are in hex, so they hold no quote. */
function splitArguments(text: string): { list: string[]; end: number } {
  const list: string[] = [];
  let start = 0;
  let at = 0;
  for (let depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      at = text.indexOf('"', at + 1);
      if (at < 0) return { list, end: text.length };
    } else if (character === '(' || character === '[' || character === '{') {
      depth++;
    } else if (character === ')' || character === ']' || character === '}') {
      if (depth-- === 0) break;
    } else if (character === ',' && depth === 0) {
      list.push(text.slice(start, at).trim());
      start = at + 1;
    }
  }
  if (at > start) list.push(text.slice(start, at).trim());
  return { list, end: at };
}
