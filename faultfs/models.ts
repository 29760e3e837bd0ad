export const SECTOR_BYTES = 512;
export const BLOCK_BYTES = 4096;

/** What a file system may do, at a power cut, with changes that were not synced. */
export interface PersistenceModel {
  readonly name: string;
  /** `all-survive` and `program-order` are stronger than any of the rules below. */
  readonly overall: 'all-survive' | 'program-order' | 'by-rule';
  /** A prefix, by block; or the size apart from the sectors, which leaves zeros, garbage and holes. */
  readonly appends: 'prefix' | 'size-first';
  /** Whole blocks, in order within a file; or any sectors. */
  readonly overwrites: 'in-order' | 'any-sectors';
  readonly directoryOperations: 'in-order' | 'any-order';
  /** Whether a rename that survives brings the file's earlier writes with it. */
  readonly dataBeforeRename: 'always' | 'when-replacing' | 'never';
  readonly syncPersistsName: boolean;
}

const ext4Journal: PersistenceModel = {
  name: 'ext4-journal',
  overall: 'program-order',
  appends: 'prefix',
  overwrites: 'in-order',
  directoryOperations: 'in-order',
  dataBeforeRename: 'always',
  syncPersistsName: true,
};

const ext4: PersistenceModel = {
  name: 'ext4',
  overall: 'by-rule',
  appends: 'prefix',
  overwrites: 'any-sectors',
  directoryOperations: 'in-order',
  dataBeforeRename: 'when-replacing',
  syncPersistsName: true,
};

const posix: PersistenceModel = {
  name: 'posix',
  overall: 'by-rule',
  appends: 'size-first',
  overwrites: 'any-sectors',
  directoryOperations: 'any-order',
  dataBeforeRename: 'never',
  syncPersistsName: false,
};

/** From the strongest to the weakest, as far as they can be ordered. */
export const MODELS: readonly PersistenceModel[] = [
  { ...ext4Journal, name: 'process', overall: 'all-survive' },
  ext4Journal,
  ext4,
  { ...ext4, name: 'xfs', dataBeforeRename: 'always' },
  { ...ext4Journal, name: 'btrfs', overall: 'by-rule', directoryOperations: 'any-order' },
  { ...ext4, name: 'ext4-writeback', appends: 'size-first', dataBeforeRename: 'never' },
  posix,
];

export const MODEL_NAMES: readonly string[] = MODELS.map((model) => model.name);

export function modelNamed(name: string): PersistenceModel {
  const model = MODELS.find((candidate) => candidate.name === name);
  if (model === undefined)
    throw new RangeError(`unknown model "${name}"; use one of ${MODEL_NAMES.join(', ')}`);
  return model;
}
