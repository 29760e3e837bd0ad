import { constants } from 'node:fs';
import type { PersistenceModel } from '../models.js';
import type { Name, NameOperation, Operation, Recording } from '../operation.js';
import { CrashPoint } from './crash-point.js';
import { DurableDisk } from './durable-disk.js';
import { type Effect, type Range, uncoversUnwritten } from './effect.js';
import { type AddEffect, FileEffects } from './file-effects.js';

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
  #step = 0;
  #nextId = 0;
  #lastNameChange: number | undefined;

  constructor(recording: Recording, model: PersistenceModel) {
    this.#recording = recording;
    this.#model = model;
    this.#disk = new DurableDisk(recording.initial);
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

  #take(operation: Operation): void {
    if (operation.type === 'note') return;
    const { inode } = operation;
    const add: AddEffect = (change, requires) => this.#add(inode, change, requires);
    switch (operation.type) {
      case 'write':
        this.#effectsOf(inode)?.write(operation.offset, operation.bytes, add);
        break;
      case 'truncate':
        this.#effectsOf(inode)?.truncate(operation.size, add);
        break;
      case 'changeMode':
        this.#effectsOf(inode)?.changeMode(operation.mode, add);
        break;
      case 'allocate':
        this.#disk.allocate(inode, operation);
        break;
      case 'sync':
        this.#syncFile(inode, ({ mode }) => mode === undefined || !operation.dataOnly, operation.before);
        break;
      case 'syncWrite':
        this.#syncWrite(inode, operation.write);
        break;
      case 'syncDirectory':
        this.#persist(
          ({ names }) => names?.adds?.directory === inode || names?.removes?.directory === inode,
          operation.before,
        );
        break;
      case 'syncAll':
        this.#persist(() => true, operation.before);
        break;
      case 'lose':
        for (const effect of this.#dataEffects(inode)) this.#pending.set(effect.id, lost(effect, operation));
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
    change: Omit<Effect, 'id' | 'step' | 'inode' | 'requires'>,
    earlier: (number | undefined)[],
  ): number {
    const id = this.#nextId++;
    if (this.#model.overall === 'program-order')
      earlier.push(this.#pending.has(id - 1) ? id - 1 : [...this.#pending.keys()].at(-1));
    const distinct = earlier.length > 1 ? [...new Set(earlier)] : earlier;
    const requires = distinct.filter((other): other is number => this.#pending.has(other ?? -1));
    // Every effect has every field, so that the code which reads them sees one shape.
    const { names, size, range, data, appended, mode } = change;
    this.#pending.set(id, {
      id,
      step: this.#step,
      inode,
      requires,
      names,
      size,
      range,
      data,
      appended,
      mode,
    });
    return id;
  }

  #changeNames(names: NameOperation): void {
    const { type, inode } = names;
    if (type === 'create') this.#disk.allocate(inode, names);
    if (type === 'makeDirectory') this.#disk.allocate(inode, { mode: constants.S_IFDIR });
    const { directoryOperations, dataBeforeRename } = this.#model;
    const requires = directoryOperations === 'in-order' ? [this.#lastNameChange] : [];
    const dataFirst =
      dataBeforeRename === 'always' || (dataBeforeRename === 'when-replacing' && names.replaces);
    if (type === 'rename' && dataFirst) for (const { id } of this.#dataEffects(inode)) requires.push(id);
    this.#lastNameChange = this.#add(inode, { names }, requires);
  }

  /** The write lands, and so does as much of the file's size as it takes to read it back. */
  #syncWrite(inode: number, step: number): void {
    const write = this.#recording.operations[step];
    if (write?.type !== 'write') throw new RangeError(`operation ${this.#step} syncs no write`);
    const end = write.offset + write.bytes.length;
    let reaches = (this.#disk.sizeOf(inode) ?? 0) >= end;
    let resize: number | undefined;
    for (const { id, size, step: resizedAt } of this.#dataEffects(inode)) {
      if (size === undefined || resizedAt > step) continue;
      if (!reaches) resize = id;
      reaches = size >= end;
    }
    this.#syncFile(inode, (effect) => effect.step === step || effect.id === resize);
  }

  #syncFile(inode: number, covers: (effect: Effect) => boolean, before?: number): void {
    const { syncPersistsName } = this.#model;
    const above = syncPersistsName ? this.#directoriesAbove(inode) : new Set();
    this.#persist((effect) => {
      const { names, inode: changed } = effect;
      if (names === undefined) return changed === inode && covers(effect);
      if (names.type === 'makeDirectory') return above.has(changed);
      return syncPersistsName && (changed === inode || names.exchanged === inode) && names.adds !== undefined;
    }, before);
  }

  /** Those that lead to a file now. It is empty if no directory is new, since then none of them matters. */
  #directoriesAbove(file: number): Set<number> {
    const changes = [...this.#pending.values()].flatMap(({ names }) => names ?? []);
    if (!changes.some(({ type }) => type === 'makeDirectory')) return new Set();
    const directories = this.#disk.copyOfDirectories();
    for (const change of changes) directories.apply(change);
    const above = new Set([file]);
    for (const inode of above) {
      for (const [directory, entries] of directories.current) {
        if ([...entries.values()].includes(inode)) above.add(directory);
      }
    }
    above.delete(file);
    return above;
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
    const undecided: Name[] = [];
    const undecidedFiles = new Set<number>();
    let mayOrphan = false;
    this.#certain.clear();
    for (const effect of effects) {
      if (effect.names === undefined) {
        // What a size uncovers is open for as long as the data after it may be lost.
        const waits =
          undecidedFiles.has(effect.inode) || (uncoversUnwritten(effect) && !durable.has(effect.id + 1));
        if (durable.has(effect.id) && !waits) {
          this.#disk.apply(effect);
          this.#pending.delete(effect.id);
        } else {
          if (durable.has(effect.id)) this.#certain.add(effect.id);
          if (effect.mode === undefined) undecidedFiles.add(effect.inode);
        }
        continue;
      }
      const names = [effect.names.removes, effect.names.adds].filter((name) => name !== undefined);
      const waits = names.some((name) => undecided.some((other) => sameName(name, other)));
      if (durable.has(effect.id) && !waits) {
        this.#disk.apply(effect);
        this.#pending.delete(effect.id);
        mayOrphan ||= effect.names.type !== 'create';
      } else {
        if (durable.has(effect.id)) this.#certain.add(effect.id);
        undecided.push(...names);
      }
    }
    if (mayOrphan) this.#forgetDeletedFiles();
  }

  /** Else the unsynced writes of a deleted file would multiply the choices at every later point. */
  #forgetDeletedFiles(): void {
    const mayGetName = new Set<number>();
    for (const { names } of this.#pending.values())
      if (names !== undefined) mayGetName.add(names.inode).add(names.exchanged ?? names.inode);
    for (const [inode, step] of this.#lastArrival) if (step > this.#step) mayGetName.add(inode);
    for (const inode of this.#disk.forgetNameless(mayGetName)) this.#discard(inode);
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
    const effects = this.#files.get(inode) ?? new FileEffects(this.#model, size);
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
