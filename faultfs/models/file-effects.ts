import type { FileChange, Range } from './effect.js';
import type { JournalRole } from './journal.js';
import { BLOCK_BYTES, type PersistenceModel, SECTOR_BYTES } from './models.js';

/** Where the effects of one file go. */
export interface EffectSink {
  /** Registers an effect that needs the given earlier ones, and returns its id. */
  add(change: FileChange, requires: (number | undefined)[], role?: JournalRole): number;
  isPending(id: number | undefined): boolean;
  /** The write that was just added needs a new block. */
  allocates(): void;
  frees(id: number, range: Range): void;
}

const blockStart = (offset: number): number => offset - (offset % BLOCK_BYTES);
const blockEnd = (size: number): number => blockStart(size + BLOCK_BYTES - 1);

/** Cuts the writes to one file into effects, and orders them as a model says. */
export class FileEffects {
  /** As the running program sees it. */
  #size: number;
  readonly #model: PersistenceModel;
  readonly #sink: EffectSink;
  /** What the model overwrites whole. The maps below know each unit or block by its offset. */
  readonly #unitBytes: number;
  #lastResize: number | undefined;
  #lastTruncation: number | undefined;
  #lastOverwrite: number | undefined;
  #lastModeChange: number | undefined;
  /** Whether the program has left whole blocks of it unwritten. */
  #hasHoles = false;
  /** A unit reaches the disk with all earlier writes to it. */
  readonly #lastInUnit = new Map<number, (number | undefined)[]>();
  /** The effects of the oldest write to a block that may be unsynced. Any writeback of the block brings them. */
  readonly #firstInBlock = new Map<number, number[]>();
  /** Truncations, each with the offset from which on a write cannot land without it. */
  #shrinks: { id: number; from: number }[] = [];
  /** Ranges that the file grew over without a write, each with the effect that brings the size past it. */
  #gaps: (Range & { id: number | undefined })[] = [];

  constructor(model: PersistenceModel, size: number, sink: EffectSink) {
    this.#model = model;
    this.#sink = sink;
    this.#unitBytes = model.overwrites === 'any-sectors' ? SECTOR_BYTES : BLOCK_BYTES;
    this.#size = size;
  }

  get size(): number {
    return this.#size;
  }

  write(offset: number, bytes: Uint8Array): void {
    const oldSize = this.#size;
    if (offset > oldSize && this.#model.appends !== 'prefix') this.#growToBlockEnd(offset + 1);
    if (blockStart(offset) > oldSize) this.#copyLastBlock();
    for (const range of pieces(offset, offset + bytes.length, BLOCK_BYTES)) {
      const data = bytes.subarray(range.start - offset, range.end - offset);
      if (range.end > this.#size) this.#append(range, data);
      else this.#bringSize(range, this.#overwrite(range, data));
      this.#size = Math.max(this.#size, range.end);
    }
    if (offset > oldSize) this.#gaps.push({ start: oldSize, end: offset, id: this.#lastResize });
    this.#hasHoles ||= blockStart(offset) > blockEnd(oldSize);
    if (this.#hasHoles || this.#size > blockEnd(oldSize)) this.#sink.allocates();
  }

  truncate(size: number, byFallocate = false): void {
    const { truncations = 'atomic', appends, overwrites } = this.#model;
    const earlier = this.#sizesFollowData ? this.#lastTruncation : this.#lastResize;
    if (size === this.#size && !this.#sizesFollowData) return;
    this.#gaps = [];
    if (size >= this.#size) {
      this.#hasHoles ||= size > blockEnd(this.#size);
      if (appends !== 'prefix' || byFallocate) this.#growToBlockEnd(size);
      if (size > this.#size) this.#copyLastBlock();
      // XFS first writes back what lies past the size on its disk.
      const isAppended = appends === 'size-after-block' && this.#hasUnsyncedGrowth;
      const last = isAppended ? this.#firstWriteTo({ start: this.#size - 1, end: this.#size }) : [];
      this.#resize({ size }, [earlier, ...last]);
      return;
    }
    const tail = { start: size, end: Math.min(this.#size, blockEnd(size)) };
    const freed = { start: blockEnd(size), end: this.#size };
    const isInPlace = truncations !== 'atomic' && overwrites !== 'any-blocks';
    if (isInPlace) this.#zeroInPlace(tail);
    const id = this.#resize({ size, retains: truncations === 'zeros-apart' ? blockEnd(size) : size }, [
      earlier,
    ]);
    this.#sink.frees(id, freed);
    // A write that goes to a new block cannot show in the old file. With size-first we do not count on that.
    const from = isInPlace ? blockEnd(size) : size;
    const stillPending = this.#shrinks.filter((it) => it.from < from && this.#sink.isPending(it.id));
    if (appends !== 'size-first') this.#shrinks = [...stillPending, { id, from }];
    if (truncations === 'zeros-apart' && !isInPlace) this.#overwrite(tail, new Uint8Array(BLOCK_BYTES));
  }

  /** The size on the disk may lag behind the end of an fallocate, and then moves up to it. */
  reserve(size: number): void {
    if (this.#sizesLandApart && this.#hasUnsyncedGrowth)
      this.#sink.add({ size }, [this.#lastTruncation], 'follower');
  }

  /**
   * The size that a synced write up to `end` makes durable. ext4 stores a size only when a write passes the end of the
   * file, or a block is allocated. Neither happens between the size on its disk and the end of that block.
   */
  sizeSyncedWith(end: number): number {
    const hides = ({ start, id }: Range & { id: number | undefined }): boolean =>
      this.#sizesLandApart &&
      this.#sink.isPending(id) &&
      start < end &&
      end <= blockEnd(start) &&
      end < this.#size;
    return this.#gaps.find(hides)?.start ?? end;
  }

  changeMode(mode: number): void {
    this.#lastModeChange = this.#sink.add({ mode }, [this.#lastModeChange], 'entry');
  }

  get #sizesFollowData(): boolean {
    return this.#model.appends === 'size-after-block' || this.#model.appends === 'size-with-any-block';
  }

  get #sizesLandApart(): boolean {
    return this.#model.appends === 'size-apart' || this.#model.appends === 'size-first';
  }

  get #hasUnsyncedGrowth(): boolean {
    return this.#lastResize !== this.#lastTruncation && this.#sink.isPending(this.#lastResize);
  }

  #resize(change: FileChange & { size: number }, requires: (number | undefined)[]): number {
    const id = this.#sink.add(change, requires, 'entry');
    [this.#lastResize, this.#lastTruncation, this.#size] = [id, id, change.size];
    return id;
  }

  /** `range` lies in one block, and ends past the end of the file. */
  #append(range: Range, data: Uint8Array): void {
    const { appends } = this.#model;
    if (appends === 'prefix') this.#appendToPrefix(range, data);
    else if (appends === 'size-first') this.#appendSizeFirst(range, data);
    else if (appends === 'size-with-any-block') this.#appendCopyOnWrite(range, data);
    else if (blockStart(range.start) >= this.#size) this.#appendNewBlock(range, data);
    else this.#appendInPlace(range, data);
  }

  #appendToPrefix(whole: Range, data: Uint8Array): void {
    // The unit that holds the old end of the file is written whole. It is cut in two only where its
    // overwritten part stands for the whole unit having landed before the new size.
    const oldEnd = Math.max(this.#size, whole.start);
    const staysWhole = this.#model.overall === 'program-order';
    const start = staysWhole ? Math.max(whole.start, oldEnd - (oldEnd % this.#unitBytes)) : oldEnd;
    this.#overwrite({ start: whole.start, end: start }, data);
    const range = { start, end: whole.end };
    const change = { size: range.end, range, data: data.subarray(start - whole.start) };
    this.#lastResize = this.#sink.add(change, [this.#lastResize, ...this.#earlierIn(range)], 'follower');
  }

  #appendSizeFirst(whole: Range, data: Uint8Array): void {
    for (const range of pieces(whole.start, whole.end, SECTOR_BYTES)) {
      if (range.end > this.#size) {
        const change = { ...this.#growthTo(range), garbles: true };
        this.#lastResize = this.#sink.add(change, [this.#lastResize], 'follower');
      }
      this.#overwrite(range, data.subarray(range.start - whole.start));
    }
  }

  /** A new block is marked unwritten until its data is on the disk, so it shows whole or as zeros. */
  #appendNewBlock(range: Range, data: Uint8Array): void {
    if (this.#sizesFollowData) {
      this.#lastResize = this.#addBlock({ size: range.end, range, data }, [this.#lastTruncation]);
    } else {
      this.#lastResize = this.#sink.add(this.#growthTo(range), [this.#lastResize], 'follower');
      this.#addBlock({ range, data }, [this.#lastResize]);
    }
  }

  #appendInPlace(range: Range, data: Uint8Array): void {
    const growth = this.#growthTo(range);
    if (this.#sizesFollowData) {
      this.#overwrite(range, data);
      // The size is read when a writeback of the block ends, and that may have begun before this write.
      const requires = [this.#lastTruncation, ...this.#firstWriteTo(range)];
      this.#lastResize = this.#sink.add(growth, requires, 'follower');
    } else {
      this.#lastResize = this.#sink.add(growth, [this.#lastResize], 'follower');
      this.#overwrite(range, data);
    }
  }

  #appendCopyOnWrite(range: Range, data: Uint8Array): void {
    // Any other unsynced block can bring the new size. "One of several" is no requirement that we can state.
    const carriers = this.#unsyncedBlocks(2);
    if (carriers.length > 0) {
      const requires = [this.#lastTruncation, ...(carriers.length === 1 ? carriers[0] : [])];
      this.#sink.add(this.#growthTo(range), requires, 'follower');
    }
    const requires = [this.#lastTruncation, ...this.#earlierIn(range)];
    this.#lastResize = this.#addBlock({ size: range.end, range, data }, requires, this.#firstWriteTo(range));
  }

  /** One effect for all of a block, which later writes to the block wait for. */
  #addBlock(
    change: FileChange & { range: Range },
    requires: (number | undefined)[],
    first: number[] = [],
  ): number {
    const id = this.#sink.add(change, requires, 'follower');
    const start = blockStart(change.range.start);
    for (const unit of pieces(start, start + BLOCK_BYTES, this.#unitBytes))
      this.#lastInUnit.set(unit.start, [id]);
    this.#firstInBlock.set(start, first.length > 0 ? first : [id]);
    return id;
  }

  /** `whole` lies in one block. Returns its effects. */
  #overwrite(whole: Range, bytes: Uint8Array): number[] {
    const { overwrites } = this.#model;
    const ids: number[] = [];
    for (const range of pieces(whole.start, whole.end, this.#unitBytes)) {
      const unitStart = range.start - (range.start % this.#unitBytes);
      const reach =
        overwrites === 'any-blocks'
          ? unitStart + BLOCK_BYTES
          : Math.min(unitStart + this.#unitBytes, Math.max(this.#size, range.end));
      // An earlier prefix append to the unit need not survive: its bytes land, hidden by the old size.
      // But a lost truncation would show the bytes that it replaced.
      const requires = [
        overwrites === 'in-order' ? this.#lastOverwrite : undefined,
        this.#shrinks.findLast(({ from }) => from < reach)?.id,
        ...this.#earlierIn(range),
      ];
      const data = bytes.subarray(range.start - whole.start, range.end - whole.start);
      this.#lastOverwrite = this.#sink.add(
        { range, data },
        requires,
        overwrites === 'any-blocks' ? 'follower' : undefined,
      );
      this.#lastInUnit.set(unitStart, [this.#lastOverwrite]);
      ids.push(this.#lastOverwrite);
    }
    this.#noteWrite(whole, ids);
    return ids;
  }

  /** An overwritten block can bring a size that is not on the disk yet: the file's own, or in a gap the block's end. */
  #bringSize(range: Range, written: readonly number[]): void {
    const { appends } = this.#model;
    if (appends === 'size-with-any-block') {
      // A punched hole, which we take for an overwrite, does so even before its zeros land.
      if (this.#hasUnsyncedGrowth) this.#sink.add({ size: this.#size }, [this.#lastTruncation], 'follower');
    } else if (appends !== 'prefix') {
      const requires = [this.#lastTruncation, ...(this.#sizesFollowData ? written : [])];
      const size = blockEnd(range.end);
      this.#gaps = this.#gaps.filter(({ id }) => this.#sink.isPending(id));
      if (size < this.#size && this.#gaps.some(({ start, end }) => start < size && size <= end))
        this.#sink.add({ size }, requires, 'follower');
    }
  }

  /** On its way to `size`, a file can be left ending with the block that was its last. */
  #growToBlockEnd(size: number): void {
    const end = blockEnd(this.#size);
    if (end === this.#size || end >= size) return;
    const requires = this.#sizesFollowData ? this.#firstWriteTo({ start: end - 1, end }) : [this.#lastResize];
    this.#sink.add({ size: end }, [this.#lastTruncation, ...requires], 'follower');
  }

  /** btrfs zeroes the rest of the last block before it passes it. That block is then unsynced, and can bring any later size. */
  #copyLastBlock(): void {
    if (this.#model.appends !== 'size-with-any-block') return;
    const tail = { start: this.#size, end: blockEnd(this.#size) };
    if (tail.start < tail.end) this.#overwrite(tail, new Uint8Array(BLOCK_BYTES));
  }

  #zeroInPlace(tail: Range): void {
    if (this.#model.truncations === 'zeros-first') {
      this.#overwrite(tail, new Uint8Array(BLOCK_BYTES));
      return;
    }
    // These zeros wait for no earlier write, as they also stand for a truncation that hides the old bytes for good.
    const ids: number[] = [];
    for (const range of pieces(tail.start, tail.end, this.#unitBytes)) {
      const id = this.#sink.add({ range, data: new Uint8Array(range.end - range.start) }, []);
      this.#lastInUnit.set(range.start - (range.start % this.#unitBytes), [...this.#earlierIn(range), id]);
      ids.push(id);
    }
    this.#noteWrite(tail, ids);
  }

  #noteWrite(range: Range, ids: number[]): void {
    if (this.#sizesFollowData && this.#firstWriteTo(range).length === 0)
      this.#firstInBlock.set(blockStart(range.start), ids);
  }

  #growthTo({ start, end }: Range): FileChange {
    return { size: end, range: { start: Math.max(start, this.#size), end } };
  }

  #earlierIn({ start, end }: Range): (number | undefined)[] {
    const earlier = [];
    for (let unit = start - (start % this.#unitBytes); unit < end; unit += this.#unitBytes)
      earlier.push(...(this.#lastInUnit.get(unit) ?? []));
    return earlier;
  }

  #firstWriteTo({ start }: Range): number[] {
    return this.#firstInBlock.get(blockStart(start))?.filter((id) => this.#sink.isPending(id)) ?? [];
  }

  /** The first writes of up to `most` blocks. */
  #unsyncedBlocks(most: number): number[][] {
    const found: number[][] = [];
    for (const start of this.#firstInBlock.keys()) {
      const ids = this.#firstWriteTo({ start, end: start });
      if (ids.length === 0) this.#firstInBlock.delete(start);
      else if (found.push(ids) === most) break;
    }
    return found;
  }
}

function* pieces(start: number, end: number, unit: number): Generator<Range> {
  for (let at = start; at < end; ) {
    const next = Math.min(end, at - (at % unit) + unit);
    yield { start: at, end: next };
    at = next;
  }
}
