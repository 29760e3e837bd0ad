import type { BlockCache } from './cache/block-cache.js';
import { EngineError } from './errors.js';
import { BUILT_IN_MERGE_OPERATORS, type MergeOperator, type MergeOperatorChoice } from './merge-operator.js';
import { COMPRESSIONS, type Compression } from './table/table-options.js';

export interface DatabaseOptions {
  readonly createIfMissing: boolean;
  /** Takes no lock, writes nothing, and replays the WAL into memory. */
  readonly readOnly: boolean;
  readonly maxBackgroundFlushes: number;
  readonly maxBackgroundCompactions: number;
  /** Shared by all families. Without one, every read of a block goes to the file. */
  readonly blockCache: BlockCache | undefined;
}

export interface ColumnFamilyOptions {
  /** A memtable is full once it uses this many bytes. */
  readonly writeBufferSize: number;
  /** Writes wait while this many sealed memtables are not yet installed. */
  readonly maxWriteBufferNumber: number;
  readonly level0FileNumCompactionTrigger: number;
  /** Writes wait while level 0 has this many tables. */
  readonly level0StopWritesTrigger: number;
  readonly numLevels: number;
  /** The size at which level 1 is compacted. */
  readonly maxBytesForLevelBase: number;
  readonly maxBytesForLevelMultiplier: number;
  /** A compaction starts a new table, at the next key, once one has this many bytes. */
  readonly targetFileSizeBase: number;
  readonly blockSize: number;
  readonly blockRestartInterval: number;
  /** 0 writes no filter. */
  readonly bloomBitsPerKey: number;
  readonly compression: Compression;
  readonly mergeOperator: MergeOperatorChoice | undefined;
}

export interface ResolvedFamilyOptions extends ColumnFamilyOptions {
  readonly mergeOperator: MergeOperator | undefined;
}

const MEBIBYTE = 2 ** 20;
const GIBIBYTE = 2 ** 30;
export const MAX_LEVELS = 64;

export const DEFAULT_DATABASE_OPTIONS: DatabaseOptions = {
  createIfMissing: false,
  readOnly: false,
  maxBackgroundFlushes: 1,
  maxBackgroundCompactions: 1,
  blockCache: undefined,
};

export const DEFAULT_FAMILY_OPTIONS: ColumnFamilyOptions = {
  writeBufferSize: 64 * MEBIBYTE,
  maxWriteBufferNumber: 2,
  level0FileNumCompactionTrigger: 4,
  level0StopWritesTrigger: 36,
  numLevels: 7,
  maxBytesForLevelBase: 256 * MEBIBYTE,
  maxBytesForLevelMultiplier: 10,
  targetFileSizeBase: 64 * MEBIBYTE,
  blockSize: 4096,
  blockRestartInterval: 16,
  bloomBitsPerKey: 10,
  compression: 'none',
  mergeOperator: undefined,
};

export function resolveDatabaseOptions(given: Partial<DatabaseOptions> = {}): DatabaseOptions {
  const check = new OptionCheck('');
  const options = check.overlay(DEFAULT_DATABASE_OPTIONS, given);
  check.flag('createIfMissing', options.createIfMissing);
  check.flag('readOnly', options.readOnly);
  check.whole('maxBackgroundFlushes', options.maxBackgroundFlushes, 1);
  check.whole('maxBackgroundCompactions', options.maxBackgroundCompactions, 1);
  return options;
}

export function resolveFamilyOptions(
  name: string,
  given: Partial<ColumnFamilyOptions> = {},
): ResolvedFamilyOptions {
  const check = new OptionCheck(`column family ${name}: `);
  const options = check.overlay(DEFAULT_FAMILY_OPTIONS, given);
  check.whole('writeBufferSize', options.writeBufferSize, 1, GIBIBYTE);
  check.whole('maxWriteBufferNumber', options.maxWriteBufferNumber, 1);
  const trigger = options.level0FileNumCompactionTrigger;
  check.whole('level0FileNumCompactionTrigger', trigger, 1);
  // Below the compaction trigger, writes would wait for a compaction that never starts.
  check.whole('level0StopWritesTrigger', options.level0StopWritesTrigger, trigger);
  check.whole('numLevels', options.numLevels, 2, MAX_LEVELS);
  check.whole('maxBytesForLevelBase', options.maxBytesForLevelBase, 1);
  check.between('maxBytesForLevelMultiplier', options.maxBytesForLevelMultiplier, 1, 1000);
  check.whole('targetFileSizeBase', options.targetFileSizeBase, 1);
  check.whole('blockSize', options.blockSize, 1, GIBIBYTE);
  check.whole('blockRestartInterval', options.blockRestartInterval, 1);
  check.between('bloomBitsPerKey', options.bloomBitsPerKey, 0, 100);
  if (!COMPRESSIONS.includes(options.compression)) {
    throw check.refusal('compression', `one of ${COMPRESSIONS.join(', ')}`, options.compression);
  }
  return { ...options, mergeOperator: check.mergeOperator(options.mergeOperator) };
}

class OptionCheck {
  readonly #prefix: string;

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  /** An option given as undefined keeps its default. */
  overlay<Options extends object>(defaults: Options, given: Partial<Options>): Options {
    const options = { ...defaults };
    for (const name in given) {
      if (!Object.hasOwn(defaults, name)) {
        throw new EngineError('invalid-argument', `${this.#prefix}there is no option called ${name}`);
      }
      options[name] = given[name] ?? defaults[name];
    }
    return options;
  }

  flag(name: string, value: boolean): void {
    if (typeof value !== 'boolean') throw this.refusal(name, 'true or false', value);
  }

  whole(name: string, value: number, least: number, most?: number): void {
    if (Number.isSafeInteger(value) && value >= least && value <= (most ?? value)) return;
    const range = most === undefined ? `of at least ${least}` : `from ${least} to ${most}`;
    throw this.refusal(name, `a whole number ${range}`, value);
  }

  between(name: string, value: number, least: number, most: number): void {
    if (typeof value === 'number' && value >= least && value <= most) return;
    throw this.refusal(name, `a number from ${least} to ${most}`, value);
  }

  mergeOperator(choice: MergeOperatorChoice | undefined): MergeOperator | undefined {
    if (choice === undefined) return undefined;
    if (typeof choice === 'string') {
      if (Object.hasOwn(BUILT_IN_MERGE_OPERATORS, choice)) return BUILT_IN_MERGE_OPERATORS[choice];
    } else if (typeof choice.fullMerge === 'function' && /^[\w.-]+$/.test(choice.name ?? '')) {
      return choice;
    }
    const wanted = 'uint64add, stringappend, or an object with fullMerge and a name of one word';
    throw this.refusal('mergeOperator', wanted, choice);
  }

  refusal(name: string, wanted: string, value: unknown): EngineError {
    return new EngineError('invalid-argument', `${this.#prefix}${name} must be ${wanted}, not ${value}`);
  }
}
