/** The guest's disk. It lives in our memory, so that we see each write and flush, and can show the guest any crash image. */

import { BLOCK_BYTES } from '../models/models.js';

/** What a block holds before it is first written. Zeros would hide a file system that shows such blocks. */
export const STALE_BLOCK = Buffer.alloc(BLOCK_BYTES, 0xee);

/** By number. Their bytes never change. */
export type Blocks = Map<number, Buffer>;

/** A part of a write that lies within one block. */
export interface Piece {
  readonly block: number;
  readonly start: number;
  readonly bytes: Buffer;
}

/** `moment` is what `BlockDisk.moment` was. A flush makes the writes before it durable. */
export type DiskEvent =
  | { readonly type: 'write'; readonly moment: number; readonly pieces: readonly Piece[] }
  | { readonly type: 'flush'; readonly moment: number };

export type Delay = () => Promise<unknown> | undefined;

/** Blocks over older ones, which stay as they are. */
export class BlockImage {
  readonly changed: Blocks = new Map();
  readonly #below: BlockImage | undefined;

  constructor(below?: BlockImage) {
    this.#below = below;
  }

  block(number: number): Buffer {
    return this.changed.get(number) ?? this.#below?.block(number) ?? STALE_BLOCK;
  }

  write({ block, start, bytes }: Piece): void {
    const whole = bytes.length === BLOCK_BYTES ? bytes : Buffer.from(this.block(block));
    if (whole !== bytes) whole.set(bytes, start);
    this.changed.set(block, whole);
  }
}

export class BlockDisk {
  readonly size: number;
  /** How far the program has got, as whoever runs it counts. */
  moment = 0;
  /** Holds up each write, which until then has not reached the disk. */
  delay: Delay = () => undefined;
  /** Since the image was shown. */
  events: DiskEvent[] = [];
  blocksRead = new Set<number>();
  #image = new BlockImage();

  constructor(size: number) {
    this.size = size;
  }

  /** The guest must have nothing of the disk mounted or cached. Its writes do not reach `image`. */
  show(image: BlockImage): void {
    this.#image = new BlockImage(image);
    this.events = [];
    this.blocksRead = new Set();
  }

  /** Returns the disk with all writes so far, and logs anew from there. */
  settle(): BlockImage {
    const image = this.#image;
    this.show(image);
    return image;
  }

  read(offset: number, length: number): Buffer[] {
    return spans(offset, length).map(({ block, start, end }) => {
      this.blocksRead.add(block);
      return this.#image.block(block).subarray(start, end);
    });
  }

  async write(offset: number, data: Buffer): Promise<void> {
    await this.delay();
    const pieces = spans(offset, data.length).map(({ block, start, end }) => {
      const at = block * BLOCK_BYTES - offset;
      return { block, start, bytes: data.subarray(at + start, at + end) };
    });
    for (const piece of pieces) this.#image.write(piece);
    this.events.push({ type: 'write', moment: this.moment, pieces });
  }

  flush(): void {
    this.events.push({ type: 'flush', moment: this.moment });
  }
}

function spans(offset: number, length: number): { block: number; start: number; end: number }[] {
  const found = [];
  for (let at = offset; at < offset + length; ) {
    const start = at % BLOCK_BYTES;
    const end = Math.min(BLOCK_BYTES, start + offset + length - at);
    found.push({ block: (at - start) / BLOCK_BYTES, start, end });
    at += end - start;
  }
  return found;
}
