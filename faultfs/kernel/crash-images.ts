/** What a power cut can leave of a disk's log: all writes before some flush, and any of those up to the next. */

import { SECTOR_BYTES } from '../models/models.js';
import type { Random } from '../random.js';
import { BlockImage, type DiskEvent, type Piece } from './block-disk.js';

export interface CrashImage {
  readonly image: BlockImage;
  /** The disk can be left like this at each moment from `from` to `to`. */
  readonly from: number;
  readonly to: number;
  /** Of the writes that had not been flushed by `to`, how many there are, and how many are not whole in the image. */
  readonly unflushed: number;
  readonly lost: number;
}

/** The writes between two flushes. */
export class FlushInterval {
  readonly #durable: BlockImage;
  readonly #from: number;
  readonly #to: number;
  readonly #writes: readonly { moment: number; pieces: readonly Piece[] }[];

  /** Cuts a log at its flushes. Its last interval lasts until the moment `end`. */
  static allOf(start: BlockImage, events: readonly DiskEvent[], end: number): FlushInterval[] {
    const intervals: FlushInterval[] = [];
    let [durable, from, first] = [start, 0, 0];
    for (const [at, event] of [...events, { type: 'flush', moment: end }].entries()) {
      if (event.type !== 'flush') continue;
      const writes = events.slice(first, at).filter((it) => it.type === 'write');
      first = at + 1;
      // A flush with nothing to do changes nothing, so the interval before it goes on.
      if (writes.length === 0 && at < events.length) continue;
      intervals.push(new FlushInterval(durable, from, event.moment, writes));
      durable = new BlockImage(durable);
      for (const piece of writes.flatMap(({ pieces }) => pieces)) durable.write(piece);
      from = event.moment;
    }
    return intervals;
  }

  private constructor(durable: BlockImage, from: number, to: number, writes: FlushInterval['writes']) {
    this.#durable = durable;
    this.#from = from;
    this.#to = to;
    this.#writes = writes;
  }

  get writes(): readonly { moment: number; pieces: readonly Piece[] }[] {
    return this.#writes;
  }

  /** The base-10 logarithm of the number of choices among its blocks. */
  get choicesLog10(): number {
    return Math.log10(2) * this.#writes.reduce((sum, { pieces }) => sum + pieces.length, 0);
  }

  /**
   * With no unflushed write, with those up to each moment, and with up to `samples` drawn choices of them. A block lands whole, unless `isData`
   * knows its write to hold a file's bytes: those tear at sectors, and get most of the samples.
   */
  *images(
    random: Random,
    samples: number,
    isData = (_pieces: readonly Piece[]): boolean => false,
  ): Generator<CrashImage> {
    yield this.#imageOf([]);
    const units = this.#writes.flatMap(({ pieces }, write) => {
      const data = isData(pieces);
      return (data ? pieces.flatMap(sectorsOf) : pieces).map((piece) => ({ piece, write, data }));
    });
    const changing = this.#changing(units);
    const tried = new Set(['']);
    for (const choice of choicesOf(changing, this.#writes, random, samples)) {
      const kept = changing.filter(choice);
      const key = kept.map((unit) => changing.indexOf(unit)).join();
      if (tried.has(key)) continue;
      tried.add(key);
      yield this.#imageOf(kept, changing);
    }
  }

  /** Leaves out what writes again the bytes that are there. */
  #changing(units: readonly Unit[]): Unit[] {
    const image = new BlockImage(this.#durable);
    const changed = new Set<string>();
    return units.filter(({ piece }) => {
      const { block, start, bytes } = piece;
      const place = `${block} ${start}`;
      if (!changed.has(place) && bytes.equals(image.block(block).subarray(start, start + bytes.length)))
        return false;
      changed.add(place);
      image.write(piece);
      return true;
    });
  }

  #imageOf(kept: readonly Unit[], all?: readonly Unit[]): CrashImage {
    const image = new BlockImage(this.#durable);
    for (const { piece } of kept) image.write(piece);
    const isKept = new Set(kept);
    const unflushed = this.#writes.length;
    const lost = all && new Set(all.filter((unit) => !isKept.has(unit)).map(({ write }) => write)).size;
    const from = this.#writes[kept.at(-1)?.write ?? -1]?.moment ?? this.#from;
    return { image, from, to: this.#to, unflushed, lost: lost ?? unflushed };
  }
}

interface Unit {
  readonly piece: Piece;
  /** The index of its write in the interval. */
  readonly write: number;
  readonly data: boolean;
}

/** The most telling first. */
function* choicesOf(
  units: readonly Unit[],
  writes: FlushInterval['writes'],
  random: Random,
  samples: number,
): Generator<(unit: Unit) => boolean> {
  // All that had been written at some moment. At the last, that is the next interval's first image, only earlier.
  for (const moment of [...new Set(writes.map((write) => write.moment))].reverse())
    yield (unit) => writes[unit.write].moment <= moment;
  const data = units.filter((unit) => unit.data);
  yield (unit) => !unit.data;
  for (let sample = 0; sample < samples; sample++) {
    const keepsRest = random.chance(0.5);
    if (data.length > 0 && sample % 3 < 2) {
      const [one, rate] = [random.pick(data), random.pick([0, 0.5, 1])];
      const kept = new Set(data.filter((unit) => random.chance(unit === one ? 1 - rate : rate)));
      yield (unit) => (unit.data ? kept.has(unit) : keepsRest);
    } else if (sample % 2 === 0) {
      const one = random.below(writes.length);
      yield (unit) => (unit.write === one) !== keepsRest;
    } else {
      const kept = new Set(units.filter(() => random.chance(0.5)));
      yield (unit) => kept.has(unit);
    }
  }
}

function sectorsOf({ block, start, bytes }: Piece): Piece[] {
  return Array.from({ length: bytes.length / SECTOR_BYTES }, (_, at) => ({
    block,
    start: start + at * SECTOR_BYTES,
    bytes: bytes.subarray(at * SECTOR_BYTES, (at + 1) * SECTOR_BYTES),
  }));
}

/** Recovery sees a disk only through the blocks that it reads, so images that agree on those recover alike. */
export class RecoveryMemo<T> {
  readonly #known: { read: [number, Buffer][]; outcome: T }[] = [];

  recall(image: BlockImage): T | undefined {
    const agrees = ([number, bytes]: [number, Buffer]): boolean => {
      const block = image.block(number);
      return block === bytes || block.equals(bytes);
    };
    return this.#known.findLast(({ read }) => read.every(agrees))?.outcome;
  }

  remember(image: BlockImage, blocksRead: Iterable<number>, outcome: T): void {
    this.#known.push({ read: [...blocksRead].map((number) => [number, image.block(number)]), outcome });
  }
}
