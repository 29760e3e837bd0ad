/** Serves a `BlockDisk` to QEMU in the Network Block Device protocol, as far as QEMU needs it. */

import { createServer, type Server, type Socket } from 'node:net';
import type { BlockDisk } from './block-disk.js';
import { ByteReader } from './byte-reader.js';

const OPTION_GO = 7;
const REPLIES = { acknowledged: 1, information: 3, unsupported: 2 ** 31 + 1 } as const;
const COMMANDS = { read: 0, write: 1, disconnect: 2, flush: 3 } as const;
/** It has flags and takes flushes. With no "force unit access", the guest sends a flush in place of that. */
const ABILITIES = 0b101;
const EINVAL = 22;

export function nbdServer(disk: BlockDisk): Server {
  return createServer((socket) => {
    // A connection that breaks shows as the end of QEMU.
    socket.on('error', () => {});
    serve(socket, disk).catch(() => socket.destroy());
  });
}

async function serve(socket: Socket, disk: BlockDisk): Promise<void> {
  const reader = new ByteReader(socket);
  await negotiate(socket, reader, disk.size);
  for (;;) {
    const request = await reader.read(28);
    const [offset, length] = [Number(request.readBigUInt64BE(16)), request.readUInt32BE(24)];
    const reply = (error: number, data: Buffer[] = []): void =>
      void socket.write(Buffer.concat([words(0x67446698, error), request.subarray(8, 16), ...data]));
    switch (request.readUInt16BE(6)) {
      case COMMANDS.read:
        reply(0, disk.read(offset, length));
        break;
      case COMMANDS.write:
        // Other requests pass a slow write.
        void disk.write(offset, await reader.read(length)).then(() => reply(0));
        break;
      case COMMANDS.flush:
        disk.flush();
        reply(0);
        break;
      case COMMANDS.disconnect:
        socket.end();
        return;
      default:
        reply(EINVAL);
    }
  }
}

/** The "fixed newstyle" handshake. */
async function negotiate(socket: Socket, reader: ByteReader, size: number): Promise<void> {
  socket.write(Buffer.from('NBDMAGICIHAVEOPT\0\x01', 'latin1'));
  await reader.read(4);
  for (;;) {
    const head = await reader.read(16);
    const option = head.readUInt32BE(8);
    await reader.read(head.readUInt32BE(12));
    const reply = (type: number, data = Buffer.alloc(0)): void =>
      void socket.write(Buffer.concat([words(0x3e889, 0x045565a9, option, type, data.length), data]));
    if (option !== OPTION_GO) {
      reply(REPLIES.unsupported);
      continue;
    }
    const about = Buffer.alloc(12);
    about.writeBigUInt64BE(BigInt(size), 2);
    about.writeUInt16BE(ABILITIES, 10);
    reply(REPLIES.information, about);
    reply(REPLIES.acknowledged);
    return;
  }
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [at, value] of values.entries()) bytes.writeUInt32BE(value, 4 * at);
  return bytes;
}
