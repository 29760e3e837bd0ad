import type { Random } from '../../faultfs/random.js';

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const DIGITS = '0123456789';
const ALPHANUMERICS = LETTERS + LETTERS.toLowerCase() + DIGITS;
/** Sixteen blocks of 4 KiB, so that a block's compression finds few repeats. */
const POOL_LENGTH = 65_536;
const ORIGINAL = 'ORIGINAL';
const ORIGINAL_SHARE = 0.1;

/** The strings of the load. Long ones are cut from a pool, since a full warehouse takes 50 million characters. */
export class RandomText {
  readonly #random: Random;
  readonly #pool: string;

  constructor(random: Random) {
    this.#random = random;
    const codes = Buffer.alloc(POOL_LENGTH);
    for (let index = 0; index < POOL_LENGTH; index++) {
      codes[index] = ALPHANUMERICS.charCodeAt(random.uint32() % ALPHANUMERICS.length);
    }
    this.#pool = codes.toString('latin1');
  }

  alphanumeric(shortest: number, longest = shortest): string {
    const length = this.#random.between(shortest, longest);
    const start = this.#random.between(0, POOL_LENGTH - length);
    return this.#pool.slice(start, start + length);
  }

  letters(length: number): string {
    return this.#characters(LETTERS, length);
  }

  digits(length: number): string {
    return this.#characters(DIGITS, length);
  }

  /** The data of an item or of a stock row. */
  productData(): string {
    const text = this.alphanumeric(26, 50);
    if (!this.#random.chance(ORIGINAL_SHARE)) return text;
    const start = this.#random.between(0, text.length - ORIGINAL.length);
    return text.slice(0, start) + ORIGINAL + text.slice(start + ORIGINAL.length);
  }

  #characters(alphabet: string, length: number): string {
    let text = '';
    while (text.length < length) text += alphabet[this.#random.below(alphabet.length)];
    return text;
  }
}
