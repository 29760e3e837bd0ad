import { text, utf8 } from './encoding/coding.js';
import type { Family } from './family.js';
import { optionsName, temporaryName } from './file-names.js';
import type { DatabaseFolder } from './folder.js';
import { BUILT_IN_MERGE_OPERATORS, type MergeOperator, StringAppendOperator } from './merge-operator.js';
import type { Compression } from './table/table-options.js';

const COMPRESSION_NAMES: Readonly<Record<Compression, string>> = {
  none: 'kNoCompression',
  snappy: 'kSnappyCompression',
  lz4: 'kLZ4Compression',
  zlib: 'kZlibCompression',
};

// Without allow_2pc, RocksDB refuses a WAL that holds a prepare.
const HEADER = `[Version]
  rocksdb_version=7.8.3
  options_file_version=1.1

[DBOptions]
  allow_2pc=true
`;

/** Delimiters that RocksDB's option syntax can hold. An operator with another is stored as unknown. */
const PLAIN_DELIMITER = /^[\w,.|/+*&@!~^-]*$/;
const OPERATOR_SECTION = /^\[CFOptions "(.*)"\]\n(?:[^[\n].*\n|\n)*? *merge_operator=(.*)$/gm;

/**
 * The newest OPTIONS file, which tells other readers how each family folds merges. It has no checksum,
 * so nothing that the caller gave is ever taken from it or checked against it.
 */
export class OptionsFile {
  readonly #folder: DatabaseFolder;
  #number: number | undefined;
  #contents: string;
  #replaced: number[] = [];
  #storedOperators: Map<string, string> | undefined;

  constructor(folder: DatabaseFolder, number: number | undefined) {
    this.#folder = folder;
    this.#number = number;
    this.#contents = number === undefined ? '' : text(folder.read(optionsName(number)));
  }

  get number(): number | undefined {
    return this.#number;
  }

  /** The built-in operator that the file names for this family, if it names one. */
  mergeOperatorOf(familyName: string): MergeOperator | undefined {
    const stored = this.#storedOperator(familyName);
    const id = /^\{(?:.*;)?id=([^;}]*)/.exec(stored)?.[1] ?? stored;
    if (id === 'UInt64AddOperator' || id === 'uint64add') return BUILT_IN_MERGE_OPERATORS.uint64add;
    if (id !== 'StringAppendOperator' && id !== 'stringappend') return undefined;
    return new StringAppendOperator(/[{;]delimiter=([^;}]*)/.exec(stored)?.[1]);
  }

  /** When it returns, a durable file describes these families. Writes nothing if the newest already does. */
  update(families: readonly Family[], newFileNumber: () => number): void {
    const contents = HEADER + families.map((family) => this.#section(family)).join('');
    if (contents === this.#contents) return;
    const folder = this.#folder;
    const previous = this.#number;
    const number = newFileNumber();
    // Synced before the rename, or a power cut could leave the newest OPTIONS file empty.
    folder.writeSynced(temporaryName(number), utf8(contents));
    folder.rename(temporaryName(number), optionsName(number));
    // Otherwise the removal could outlive the rename, and leave no OPTIONS file at all.
    folder.sync();
    this.#number = number;
    this.#contents = contents;
    this.#storedOperators = undefined;
    if (previous !== undefined) this.#replaced.push(previous);
  }

  /** The numbers of the files that newer ones have replaced since this was last asked. */
  takeReplaced(): number[] {
    return this.#replaced.splice(0);
  }

  #storedOperator(familyName: string): string {
    this.#storedOperators ??= new Map(
      Array.from(this.#contents.matchAll(OPERATOR_SECTION), (match) => [match[1], match[2]]),
    );
    return this.#storedOperators.get(escapeName(familyName)) ?? 'nullptr';
  }

  #describeOperator(family: Family): string {
    const operator = family.options.mergeOperator;
    if (operator === undefined) {
      // A custom operator that this open was not given is still the one that the data needs.
      const stored = this.#storedOperator(family.name);
      return /^[\w.-]+$/.test(stored) ? stored : 'nullptr';
    }
    if (!(operator instanceof StringAppendOperator)) return operator.name;
    if (!PLAIN_DELIMITER.test(operator.delimiter)) return 'StringAppendWithOtherDelimiter';
    return `{id=${operator.name};delimiter=${operator.delimiter};}`;
  }

  #section(family: Family): string {
    const { options } = family;
    return `
[CFOptions "${escapeName(family.name)}"]
  comparator=${family.comparator.name}
  merge_operator=${this.#describeOperator(family)}
  compression=${COMPRESSION_NAMES[options.compression]}
  write_buffer_size=${options.writeBufferSize}
  max_write_buffer_number=${options.maxWriteBufferNumber}
  level0_file_num_compaction_trigger=${options.level0FileNumCompactionTrigger}
  level0_stop_writes_trigger=${options.level0StopWritesTrigger}
  num_levels=${family.version.levels.length}
  max_bytes_for_level_base=${options.maxBytesForLevelBase}
  max_bytes_for_level_multiplier=${options.maxBytesForLevelMultiplier}
  target_file_size_base=${options.targetFileSizeBase}
`;
  }
}

function escapeName(name: string): string {
  return name.replace(/[\\#:]/g, '\\$&');
}
