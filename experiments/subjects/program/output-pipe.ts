import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';

/**
 * A named pipe that takes a program's standard output. `> /dev/stdout` would truncate a file, and fails on
 * the socket that Node gives its children.
 */
export class OutputPipe {
  bytes = 0;
  readonly #chunks: Buffer[] = [];
  readonly #reader: Socket;
  /** Held so that the pipe does not end before the program has opened it. */
  readonly #writer: number;

  constructor(path: string) {
    execFileSync('mkfifo', [path]);
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    this.#writer = openSync(path, constants.O_WRONLY);
    this.#reader = new Socket({ fd, readable: true, writable: false }).on('data', (chunk) => {
      this.#chunks.push(chunk);
      this.bytes += chunk.length;
    });
  }

  get printed(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  /** To be called when the program's processes are gone. */
  async end(): Promise<void> {
    closeSync(this.#writer);
    await once(this.#reader, 'close');
  }
}
