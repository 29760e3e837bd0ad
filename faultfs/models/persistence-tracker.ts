import { constants } from 'node:fs';
import type { Name, NameOperation, Operation, Recording } from '../disk/operation.js';
import { CrashPoint } from './crash-point.js';
import { DurableDisk } from './durable-disk.js';
import type { Effect, FileChange, NameChange, Range } from './effect.js';
import { FileEffects } from './file-effects.js';
import { FreedBlocks, StaleBlocks } from './freed-blocks.js';
import { Journal, type JournalRole } from './journal.js';
import type { PersistenceModel } from './models.js';
import { coveringSteps, LiveNames } from './names.js';

/** Walks through a recording, and keeps what is durable apart from what a crash may still lose. */
export class PersistenceTracker {
  readonly #recording: Recording;
  readonly #model: PersistenceModel;
  readonly #disk: DurableDisk;
  readonly #files = new Map<number, FileEffects>();
  /** In program order. */
  readonly #pending = new Map<number, Effect>();
  /** Effects that are durable, but must be applied after a pending change of the same name or file. */
  readonly #certain = new Set<number>();
  /** The last step at which an inode gets a name from outside the recording, or from none. */
  readonly #lastArrival = new Map<number, number>();
  readonly #names: LiveNames;
  readonly #covering: ReadonlySet<number>;
  readonly #journal: Journal;
  readonly #freed: FreedBlocks | undefined;
  readonly #stale: StaleBlocks | undefined;
  /** Of each effect that a log tree could put out of the journal's order: what it requires all the same. */
  readonly #ownRequirements = new Map<number, readonly number[]>();
  /** In program order: the effects of the last fallocate, and those that they come after. */
  #fallocated: number[] = [];
  #beforeFallocate: (number | undefined)[] = [];
  #step = 0;
  #nextId = 0;

  constructor(recording: Recording, model: PersistenceModel) {
    this.#recording = recording;
    this.#model = model;
    this.#journal = new Journal(model);
    this.#stale = recording.showsStaleBlocks ? new StaleBlocks(recording) : undefined;
    this.#disk = new DurableDisk(recording.initial);
    this.#names = new LiveNames(this.#disk.copyOfDirectories());
    this.#covering = model.namesComeBack ? coveringSteps(recording.operations) : new Set();
    if ((model.freedBlocks ?? 'kept') !== 'kept') {
      this.#freed = new FreedBlocks(model, this.#isPending, (id, reused) =>
        this.#pending.set(id, { ...(this.#pending.get(id) as Effect), reused }),
      );
    }
    for (const [step, operation] of recording.operations.entries()) {
      if ('adds' in operation && operation.removes === undefined) {
        this.#lastArrival.set(operation.inode, step);
      }
    }
  }

  /** The crash after the first `cut` operations. Cuts must be asked for in rising order. */
  pointAt(cut: number): CrashPoint {
    if (cut < this.#step || cut > this.#recording.operations.length) {
      throw new RangeError(`cannot go from operation ${this.#step} of the recording to ${cut}`);
    }
    for (; this.#step < cut; this.#step++) {
      this.#take(this.#recording.operations[this.#step]);
      if (this.#model.overall === 'all-survive') this.#persist(() => true);
    }
    return new CrashPoint(cut, this.#disk.snapshot(), [...this.#pending.values()], new Set(this.#certain));
  }

  /** The crashes at these cuts, in rising order. */
  pointsAt(cuts: readonly number[]): CrashPoint[] {
    return [...new Set(cuts)].sort((one, other) => one - other).map((cut) => this.pointAt(cut));
  }

  #take(operation: Operation): void {
    if (operation.type === 'note') return;
    const { inode } = operation;
    if (
      operation.type.startsWith('sync') &&
      operation.type !== 'syncAll' &&
      this.#journal.sync(inode, this.#step)
    )
      this.#startLogTree();
    switch (operation.type) {
      case 'write':
        this.#effectsOf(inode)?.write(operation.offset, operation.bytes);
        break;
      case 'truncate':
        this.#effectsOf(inode)?.truncate(operation.size, operation.byFallocate);
        break;
      case 'reserve':
        this.#effectsOf(inode)?.reserve(operation.size);
        break;
      case 'changeMode':
        this.#effectsOf(inode)?.changeMode(operation.mode);
        break;
      case 'allocate':
        this.#disk.allocate(inode, operation);
        if (operation.unnamed) this.#names.nameless.add(inode);
        break;
      case 'sync':
        this.#syncFile(operation, ({ mode }) => mode === undefined || !operation.dataOnly);
        break;
      case 'syncWrite':
        this.#syncWrite(operation);
        break;
      case 'syncDirectory':
        this.#syncDirectory(inode, operation.before);
        break;
      case 'syncAll':
        this.#persist(() => true, operation.before);
        break;
      case 'lose':
        for (const effect of this.#dataEffects(inode)) {
          if (this.#recording.operations[effect.step].type === 'write')
            this.#pending.set(effect.id, lost(effect, operation));
        }
        break;
      case 'revert':
        this.#discard(inode);
        this.#disk.replace(inode, operation.bytes);
        break;
      case 'evict':
        // Where only the process dies, what survives is the cache.
        if (this.#model.overall === 'all-survive') this.#disk.replace(inode, operation.bytes);
        break;
      default:
        this.#changeNames(operation);
    }
  }

  #add(
    inode: number,
    change: FileChange & Pick<Effect, 'names'>,
    own: (number | undefined)[],
    role?: JournalRole,
  ): number {
    const id = this.#nextId++;
    const earlier = this.#model.overall === 'program-order' ? this.#programOrder(id, own) : own;
    const journaled = this.#journal.enter(id, role);
    if (journaled.length > 0 && this.#model.directoryOperations === 'log-tree')
      this.#ownRequirements.set(id, this.#pendingAmong(earlier));
    const requires = this.#pendingAmong(journaled.length > 0 ? [...earlier, ...journaled] : earlier);
    // Every effect has every field, so that the code which reads them sees one shape.
    const { names, size, retains, range, data, garbles, mode } = change;
    const step = this.#step;
    this.#pending.set(id, {
      id,
      step,
      inode,
      requires,
      names,
      size,
      retains,
      range,
      data,
      garbles,
      stale: garbles ? this.#stale?.bytesAt(inode, range as Range, this.#disk.sizeOf(inode) ?? 0) : undefined,
      mode,
      reused: undefined,
    });
    return id;
  }

  /** Each effect comes after the one before it, but those of one fallocate only after what came before the call. */
  #programOrder(id: number, own: (number | undefined)[]): (number | undefined)[] {
    const isOfFallocate = (step: number): boolean =>
      'byFallocate' in (this.#recording.operations[step] ?? {});
    const last = this.#pending.get(id - 1) ?? [...this.#pending.values()].at(-1);
    const call = last !== undefined && isOfFallocate(last.step) ? this.#fallocated : [last?.id];
    if (!isOfFallocate(this.#step)) return [...own, ...call];
    const isSameCall =
      last?.step === this.#step ||
      (last?.step === this.#step - 1 &&
        last.data &&
        isOfFallocate(last.step) &&
        this.#recording.operations[this.#step].type === 'truncate');
    if (!isSameCall) [this.#beforeFallocate, this.#fallocated] = [call, []];
    this.#fallocated.push(id);
    return this.#beforeFallocate;
  }

  #pendingAmong(ids: readonly (number | undefined)[]): number[] {
    const pending = ids.filter(this.#isPending);
    return pending.length > 1 ? [...new Set(pending)] : pending;
  }

  readonly #isPending = (id: number | undefined): id is number => id !== undefined && this.#pending.has(id);

  #changeNames(operation: NameOperation): void {
    const covers = this.#covering.has(this.#step);
    const names: NameChange = covers ? { ...operation, covered: 'kept' } : operation;
    const { type, inode, path, target, adds } = names;
    if (type === 'create') this.#disk.allocate(inode, names);
    if (type === 'makeDirectory') this.#disk.allocate(inode, { mode: constants.S_IFDIR });
    const { dataBeforeRename, directoryOperations } = this.#model;
    const dataFirst =
      dataBeforeRename === 'always' || (dataBeforeRename === 'when-replacing' && names.replaces);
    const requires = type === 'rename' && dataFirst ? this.#dataEffects(inode).map(({ id }) => id) : [];
    // A rename that may keep both names takes the id before its own for the half that only adds one.
    if (this.#mayKeepBothNames(names)) {
      if (directoryOperations === 'log-tree' && !this.#journal.hasLogTree) this.#nextId++;
      else
        requires.push(this.#add(inode, { names: { ...names, removes: undefined } }, [...requires], 'name'));
    }
    requires.push(...this.#journal.renamesBefore(this.#nextId, this.#step, names, this.#isPending));
    const id = this.#add(inode, { names }, requires, 'name');
    if (covers) {
      const dropped = {
        type: 'unlink',
        path: target ?? path,
        inode,
        removes: adds,
        covered: 'dropped',
      } as const;
      this.#add(inode, { names: dropped }, [], 'name');
    } else if (this.#model.namesComeBack) {
      // A suggested sync can end a covering, and must leave the ids of later effects as they are.
      this.#nextId++;
    }
    const orphan = this.#names.change(operation);
    if (names.replaces) this.#freed?.flush(inode);
    if (orphan !== undefined)
      this.#freed?.free(id, { inode: orphan, start: 0, end: this.#effectsOf(orphan)?.size ?? 0 });
  }

  #mayKeepBothNames({ type, inode, removes, adds }: NameOperation): boolean {
    if (type !== 'rename' || removes === undefined || adds === undefined) return false;
    const isFile = this.#disk.sizeOf(inode) !== undefined;
    return this.#model.renameMayKeepBothNames === true && isFile && removes.directory !== adds.directory;
  }

  /** The first sync on btrfs. From here on, what is unsynced may land out of order, and a rename by halves. */
  #startLogTree(): void {
    const effects = [...this.#pending.values()];
    this.#pending.clear();
    for (const effect of effects) {
      const { id, names } = effect;
      let requires = this.#pendingAmong(this.#ownRequirements.get(id) ?? effect.requires);
      if (names !== undefined && this.#mayKeepBothNames(names)) {
        this.#pending.set(id - 1, {
          ...effect,
          id: id - 1,
          requires,
          names: { ...names, removes: undefined },
        });
        requires = [id - 1];
      }
      this.#pending.set(id, { ...effect, requires });
    }
    this.#ownRequirements.clear();
  }

  /** The write lands, and so does as much of the file's size as it takes to read it back. */
  #syncWrite(sync: Extract<Operation, { type: 'syncWrite' }>): void {
    const { inode, write: step } = sync;
    const write = this.#recording.operations[step];
    if (write?.type !== 'write') throw new RangeError(`operation ${this.#step} syncs no write`);
    const written = write.offset + write.bytes.length;
    const end = this.#effectsOf(inode)?.sizeSyncedWith(written) ?? written;
    let reaches = (this.#disk.sizeOf(inode) ?? 0) >= end;
    let resize: number | undefined;
    for (const { id, size, retains, step: resizedAt } of this.#dataEffects(inode)) {
      if (size === undefined || resizedAt > step || (size < end && retains === undefined)) continue;
      if (!reaches || (resizedAt === step && resize !== undefined && end === written)) resize = id;
      reaches = size >= end;
    }
    // A size that the file only passed on its way may wait for other writes, which stay unsynced.
    const isOnTheWay = ({ size, range }: Effect): boolean => size !== undefined && range === undefined;
    this.#syncFile(sync, (effect) => (effect.step === step && !isOnTheWay(effect)) || effect.id === resize);
  }

  #syncFile(
    { inode, dataOnly, before }: { inode: number; dataOnly?: boolean; before?: number },
    covers: (effect: Effect) => boolean,
  ): void {
    const { syncPersistsName, datasyncPersistsRename = true, directoryOperations } = this.#model;
    if (this.#model.syncNeedsName && this.#names.nameless.has(inode)) return;
    const above = syncPersistsName ? this.#directoriesAbove(inode) : new Set();
    const persistsRename = datasyncPersistsRename || !dataOnly;
    this.#persist((effect) => {
      const { names, inode: changed } = effect;
      if (names === undefined) return changed === inode && covers(effect);
      if (!syncPersistsName || names.adds === undefined) return false;
      if (names.type === 'create') return changed === inode;
      // XFS journals an exchange in the directories alone, so no file's sync knows of it.
      if (!persistsRename || (names.type === 'exchange' && directoryOperations === 'journal')) return false;
      return names.type === 'makeDirectory'
        ? above.has(changed)
        : changed === inode || names.exchanged === inode;
    }, before);
  }

  #syncDirectory(directory: number, before: number | undefined): void {
    // A log tree takes in the new directories above whatever it logs.
    const made = this.#journal.hasLogTree ? this.#directoriesAbove(directory).add(directory) : undefined;
    this.#persist(({ names }) => {
      if (names === undefined) return false;
      if (names.type === 'makeDirectory' && made?.has(names.inode)) return true;
      if (names.adds?.directory === directory && !this.#mayKeepBothNames(names)) return true;
      return names.removes?.directory === directory;
    }, before);
  }

  /** Those that lead to a file now. It is empty if no directory is new, since then none of them matters. */
  #directoriesAbove(file: number): Set<number> {
    const isAnyNew = [...this.#pending.values()].some(({ names }) => names?.type === 'makeDirectory');
    return isAnyNew ? this.#names.above(file) : new Set();
  }

  /** Makes the matching effects of the steps `before` durable, with all that the model orders before them. */
  #persist(matches: (effect: Effect) => boolean, before = Number.POSITIVE_INFINITY): void {
    const effects = [...this.#pending.values()];
    const durable = new Set(this.#certain);
    for (const effect of effects.toReversed()) {
      if (!durable.has(effect.id) && !(effect.step < before && matches(effect))) continue;
      durable.add(effect.id);
      for (const id of effect.requires) durable.add(id);
    }
    // A file takes in whole operations only, and none after the first that may still be lost in part.
    const undecidedFrom = new Map<number, number>();
    for (const { id, inode, step, names, mode } of effects) {
      if (names === undefined && mode === undefined && !durable.has(id) && !undecidedFrom.has(inode))
        undecidedFrom.set(inode, step);
    }
    const undecided: Name[] = [];
    const settled = new Map<number, Effect[]>();
    let mayOrphan = false;
    this.#certain.clear();
    for (const effect of effects) {
      const { id, inode, step, names } = effect;
      const changed =
        names === undefined ? [] : [names.removes, names.adds].filter((name) => name !== undefined);
      const waits =
        names === undefined
          ? step >= (undecidedFrom.get(inode) ?? Number.POSITIVE_INFINITY)
          : changed.some((name) => undecided.some((other) => sameName(name, other)));
      if (waits || !durable.has(id)) {
        if (durable.has(id)) this.#certain.add(id);
        undecided.push(...changed);
        continue;
      }
      this.#pending.delete(id);
      if (names !== undefined) this.#disk.changeNames(names);
      else if (settled.get(inode)?.push(effect) === undefined) settled.set(inode, [effect]);
      mayOrphan ||= names !== undefined && names.type !== 'create';
    }
    for (const [inode, changes] of settled) this.#disk.changeFile(inode, changes);
    if (mayOrphan) this.#forgetDeletedFiles();
  }

  /** Else the unsynced writes of a deleted file would multiply the choices at every later point. */
  #forgetDeletedFiles(): void {
    const mayGetName = new Set<number>();
    for (const { names } of this.#pending.values())
      if (names !== undefined) mayGetName.add(names.inode).add(names.exchanged ?? names.inode);
    for (const [inode, step] of this.#lastArrival) if (step > this.#step) mayGetName.add(inode);
    for (const [inode, file] of this.#disk.forgetNameless(mayGetName)) {
      this.#stale?.free(inode, file);
      this.#discard(inode);
    }
  }

  /** Drops a file's pending writes. What was ordered after them stays ordered after what they required. */
  #discard(inode: number): void {
    const bypass = new Map<number, number[]>();
    for (const effect of [...this.#pending.values()]) {
      const requires = [...new Set(effect.requires.flatMap((id) => bypass.get(id) ?? id))];
      if (effect.inode === inode && effect.names === undefined) {
        bypass.set(effect.id, requires);
        this.#pending.delete(effect.id);
        this.#certain.delete(effect.id);
      } else if (bypass.size > 0) {
        this.#pending.set(effect.id, { ...effect, requires });
      }
    }
    this.#journal.bypass(bypass);
    this.#files.delete(inode);
  }

  #dataEffects(inode: number): Effect[] {
    return [...this.#pending.values()].filter(
      (effect) => effect.inode === inode && effect.names === undefined,
    );
  }

  #effectsOf(inode: number): FileEffects | undefined {
    const size = this.#disk.sizeOf(inode);
    if (size === undefined) return undefined;
    const effects =
      this.#files.get(inode) ??
      new FileEffects(this.#model, size, {
        add: (change, requires, role) => this.#add(inode, change, requires, role),
        isPending: this.#isPending,
        allocates: () => this.#freed?.allocate(inode, this.#nextId - 1),
        frees: (id, range) => this.#freed?.free(id, { inode, ...range }),
      });
    this.#files.set(inode, effects);
    return effects;
  }
}

function sameName(one: Name, other: Name): boolean {
  return one.directory === other.directory && one.name === other.name;
}

/** No byte of it lands, so old bytes stay, and a new size uncovers zeros. Pages fail whole. */
function lost(effect: Effect, { start, end }: Range): Effect {
  const { range, data } = effect;
  if (range === undefined || data === undefined || range.end <= start || range.start >= end) return effect;
  return { ...effect, data: new Uint8Array(0) };
}
