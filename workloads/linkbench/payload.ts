import type { Random } from '../../faultfs/random.js';

export interface PayloadShape {
  readonly medianBytes: number;
  readonly maxBytes: number;
  readonly lowestByte: number;
  readonly highestByte: number;
  /** The share of pieces that are fresh. The others repeat part of a pool, and so compress. */
  readonly uniqueness: number;
}

export const LINK_PAYLOAD: PayloadShape = {
  medianBytes: 8,
  maxBytes: 254,
  lowestByte: 32,
  highestByte: 100,
  uniqueness: 0.225,
};

export const NODE_PAYLOAD: PayloadShape = {
  medianBytes: 128,
  maxBytes: 1_048_575,
  lowestByte: 50,
  highestByte: 220,
  uniqueness: 0.63,
};

const POOL_BYTES = 512;
const PIECE_BYTES = 128;

/** Draws the `data` of links or nodes: log-normal in length with sigma 1, and partly repetitive. */
export class PayloadGenerator {
  readonly #shape: PayloadShape;
  readonly #random: Random;
  readonly #pool = new Uint8Array(POOL_BYTES);

  constructor(shape: PayloadShape, random: Random) {
    this.#shape = shape;
    this.#random = random;
    this.#fillFresh(this.#pool, 0, POOL_BYTES);
  }

  draw(): Uint8Array {
    const { medianBytes, maxBytes, uniqueness } = this.#shape;
    const length = Math.min(maxBytes, Math.round(medianBytes * Math.exp(standardNormal(this.#random))));
    const payload = new Uint8Array(length);
    for (let start = 0; start < length; start += PIECE_BYTES) {
      const pieceBytes = Math.min(PIECE_BYTES, length - start);
      if (this.#random.chance(uniqueness)) {
        this.#fillFresh(payload, start, pieceBytes);
      } else {
        const offset = this.#random.between(0, POOL_BYTES - pieceBytes);
        payload.set(this.#pool.subarray(offset, offset + pieceBytes), start);
      }
    }
    return payload;
  }

  #fillFresh(target: Uint8Array, start: number, length: number): void {
    const { lowestByte, highestByte } = this.#shape;
    const scale = (highestByte - lowestByte + 1) / 2 ** 32;
    for (let index = start; index < start + length; index++) {
      target[index] = lowestByte + Math.floor(this.#random.uint32() * scale);
    }
  }
}

/** By the Box-Muller transform. */
function standardNormal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random.fraction())) * Math.cos(2 * Math.PI * random.fraction());
}
