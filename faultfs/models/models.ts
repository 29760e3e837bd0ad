export const SECTOR_BYTES = 512;
export const BLOCK_BYTES = 4096;

/** What a file system may do, at a power cut, with changes that were not synced. docs/models.md has the mechanisms. */
export interface PersistenceModel {
  readonly name: string;
  /** `all-survive` and `program-order` are stronger than any of the rules below. */
  readonly overall: 'all-survive' | 'program-order' | 'by-rule';
  /**
   * - `prefix`: each block lands with its size, in order.
   * - `size-after-block`: blocks land in any order, and the size follows the furthest of them.
   * - `size-with-any-block`: whichever block lands brings the size that the file has by then.
   * - `size-apart`: the size lands with or without the blocks, which then read as zeros.
   * - `size-first`: so too, but by sector, and what did not land may be garbage.
   */
  readonly appends: 'prefix' | 'size-after-block' | 'size-with-any-block' | 'size-apart' | 'size-first';
  /** Whole blocks, in order within a file or in any order; or any sectors. */
  readonly overwrites: 'in-order' | 'any-blocks' | 'any-sectors';
  /**
   * - `journal`: in order, together with truncations and changes of mode, and before any later new size or block.
   * - `log-tree`: as `journal` until a sync, which persists some changes without those before them.
   */
  readonly directoryOperations: 'in-order' | 'journal' | 'log-tree' | 'any-order';
  /** Whether a rename that survives brings the file's earlier writes with it. */
  readonly dataBeforeRename: 'always' | 'when-replacing' | 'never';
  readonly syncPersistsName: boolean;
  /** Whether fdatasync and O_DSYNC persist a rename or link as fsync does, or only a new file's name. True by default. */
  readonly datasyncPersistsRename?: boolean;
  /** Whether the sync of a file without a name, unlinked or made with O_TMPFILE, does nothing. False by default. */
  readonly syncNeedsName?: boolean;
  /**
   * A truncation inside a block also zeroes the rest of that block. By default the two are `atomic`. With
   * `zeros-first` the zeros may land without the new size, and with `zeros-apart` also the size without the zeros.
   */
  readonly truncations?: 'atomic' | 'zeros-first' | 'zeros-apart';
  /** Whether a file that is renamed into another directory may be left with both names. False by default. */
  readonly renameMayKeepBothNames?: boolean;
  /**
   * Whether a name's earlier owner can come back, when another file takes that name and leaves it again before the
   * directory is synced. False by default.
   */
  readonly namesComeBack?: boolean;
  /**
   * Whether the blocks that an unlink, a rename or a truncation frees can take other data before that change is
   * durable: that of the program's own unsynced writes, or that of any program. By default they are `kept`.
   */
  readonly freedBlocks?: 'kept' | 'reused' | 'reused-by-anyone';
}

const ext4: PersistenceModel = {
  name: 'ext4',
  overall: 'by-rule',
  appends: 'size-apart',
  overwrites: 'any-sectors',
  directoryOperations: 'journal',
  dataBeforeRename: 'never',
  syncPersistsName: true,
  datasyncPersistsRename: false,
  truncations: 'zeros-first',
};

const ext4Journal: PersistenceModel = {
  name: 'ext4-journal',
  overall: 'program-order',
  appends: 'prefix',
  overwrites: 'in-order',
  directoryOperations: 'in-order',
  dataBeforeRename: 'always',
  syncPersistsName: true,
  datasyncPersistsRename: false,
};

/** From the strongest to the weakest, as far as they can be ordered. */
export const MODELS: readonly PersistenceModel[] = [
  { ...ext4Journal, name: 'process', overall: 'all-survive' },
  ext4Journal,
  ext4,
  {
    ...ext4,
    name: 'xfs',
    appends: 'size-after-block',
    datasyncPersistsRename: true,
    truncations: 'zeros-apart',
  },
  {
    name: 'btrfs',
    overall: 'by-rule',
    appends: 'size-with-any-block',
    overwrites: 'any-blocks',
    directoryOperations: 'log-tree',
    dataBeforeRename: 'never',
    syncPersistsName: true,
    truncations: 'zeros-apart',
    renameMayKeepBothNames: true,
    syncNeedsName: true,
    namesComeBack: true,
  },
  {
    ...ext4,
    name: 'ext4-writeback',
    appends: 'size-first',
    truncations: 'zeros-apart',
    freedBlocks: 'reused',
  },
  {
    name: 'posix',
    overall: 'by-rule',
    appends: 'size-first',
    overwrites: 'any-sectors',
    directoryOperations: 'any-order',
    dataBeforeRename: 'never',
    syncPersistsName: false,
    truncations: 'zeros-apart',
    renameMayKeepBothNames: true,
    syncNeedsName: true,
    namesComeBack: true,
    freedBlocks: 'reused',
  },
];

export const MODEL_NAMES: readonly string[] = MODELS.map((model) => model.name);

export function modelNamed(name: string): PersistenceModel {
  const model = MODELS.find((candidate) => candidate.name === name);
  if (model === undefined)
    throw new RangeError(`unknown model "${name}"; use one of ${MODEL_NAMES.join(', ')}`);
  return model;
}
