import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { EMPTY, text, utf8 } from '../encoding/coding.js';
import { BUILT_IN_COMPARATORS } from '../encoding/comparator.js';
import { crc32c } from '../encoding/crc32c.js';
import { corruption, EngineError } from '../errors.js';
import { optionsName, temporaryName } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import {
  BUILT_IN_MERGE_OPERATORS,
  type MergeOperator,
  StringAppendOperator,
} from '../options/merge-operator.js';
import {
  DATABASE_FIELDS,
  FAMILY_FIELDS,
  readFields,
  STATED_FAMILY_FIELDS,
  TABLE_FIELDS,
  writeFields,
} from '../options/option-fields.js';
import {
  type ColumnFamilyOptions,
  type DatabaseOptions,
  DEFAULT_DATABASE_OPTIONS,
  DEFAULT_FAMILY_OPTIONS,
} from '../options/options.js';
import type { Family } from './family.js';

/** The first line, a comment to RocksDB, goes on with eight hexadecimal digits that cover all later lines. */
const CHECKSUM_LABEL = '# crc32c ';
const CHECKSUM_LINE_LENGTH = CHECKSUM_LABEL.length + 9;

// Without allow_2pc, RocksDB refuses a WAL that holds a prepare; with concurrent writes, a vector memtable.
const HEADER = `[Version]
  rocksdb_version=7.8.3
  options_file_version=1.1

[DBOptions]
  allow_2pc=true
  allow_concurrent_memtable_write=false
`;

/** Delimiters that RocksDB's option syntax can hold. An operator with another is stored as unknown. */
const PLAIN_DELIMITER = /^[\w,.:|/+*&@!~^-]*$/;
const OPERATOR_SECTION = /^\[CFOptions "(.*)"\]\n(?:[^[\n].*\n|\n)*? *merge_operator=(.*)$/gm;

/** Fit to be spread into the open settings. */
export interface StoredOptions {
  readonly options: Partial<DatabaseOptions>;
  readonly familyOptions: (name: string) => Partial<ColumnFamilyOptions>;
}

/** The options of the last writable open, but for its block cache and the objects that the caller gave. */
export function loadLatestOptions(fs: FileSystem, directory: string): StoredOptions {
  const folder = new DatabaseFolder(fs, directory);
  const files = fs.stat(directory)?.type === 'directory' ? folder.numberedFiles() : [];
  const newest = files.findLast((file) => file.kind === 'options');
  if (newest === undefined) throw new EngineError('not-found', `there is no OPTIONS file in ${directory}`);
  return new OptionsFile(folder, newest.number).load();
}

/** The newest OPTIONS file. Damage to it is `corruption` only where something has to be taken from it. */
export class OptionsFile {
  readonly #folder: DatabaseFolder;
  #number: number | undefined;
  /** Without the checksum line. */
  #contents: string;
  #isDamaged: boolean;
  #replaced: number[] = [];
  #storedOperators: Map<string, string> | undefined;

  constructor(folder: DatabaseFolder, number: number | undefined) {
    const bytes = number === undefined ? EMPTY : folder.read(optionsName(number));
    const whole = text(bytes);
    const hasChecksum = whole.startsWith(CHECKSUM_LABEL);
    this.#folder = folder;
    this.#number = number;
    this.#contents = hasChecksum ? whole.slice(CHECKSUM_LINE_LENGTH) : whole;
    this.#isDamaged = hasChecksum && !whole.startsWith(checksumLine(bytes.subarray(CHECKSUM_LINE_LENGTH)));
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
    return new StringAppendOperator(/[{;]delimiter=([^;}]*)/.exec(stored)?.[1].replace(/\\(.)/g, '$1'));
  }

  stampsValuesOf(familyName: string): boolean {
    if (this.#isDamaged || !this.#contents.includes('#value_ttl=')) return false;
    return this.load().familyOptions(familyName).valueTtl !== undefined;
  }

  /** RocksDB can keep its WALs in another folder, and their writes would then be silently missing. */
  checkWalDirectory(): void {
    if (this.#isDamaged || !this.#contents.includes(' wal_dir=')) return;
    const directory = this.#sections().get('DBOptions')?.get('wal_dir')?.replace(/\/+$/, '');
    if (!directory || directory === this.#folder.directory) return;
    throw new EngineError('not-supported', `${this.#path()} sets wal_dir, which this engine cannot follow`);
  }

  load(): StoredOptions {
    const sections = this.#sections();
    const familyOptions = (name: string): Partial<ColumnFamilyOptions> => {
      const family = sections.get(`CFOptions "${escapeName(name)}"`);
      const comparator = Object.values(BUILT_IN_COMPARATORS).find(
        (each) => each.name === family?.get('comparator'),
      );
      const mergeOperator = this.mergeOperatorOf(name);
      return {
        ...(comparator && { comparator }),
        ...(mergeOperator && { mergeOperator }),
        ...readFields([...STATED_FAMILY_FIELDS, ...FAMILY_FIELDS], family),
        ...readFields(TABLE_FIELDS, sections.get(`TableOptions/BlockBasedTable "${escapeName(name)}"`)),
      };
    };
    return { options: readFields(DATABASE_FIELDS, sections.get('DBOptions')), familyOptions };
  }

  /** When it returns, a durable file describes these families. Writes nothing if the newest already does. */
  update(families: readonly Family[], newFileNumber: () => number, options = DEFAULT_DATABASE_OPTIONS): void {
    const contents =
      HEADER +
      writeFields(DATABASE_FIELDS, options, DEFAULT_DATABASE_OPTIONS) +
      families.map((family) => this.#section(family)).join('');
    if (contents === this.#contents && !this.#isDamaged) return;
    const folder = this.#folder;
    const number = newFileNumber();
    // Synced before the rename, or a power cut could leave the newest OPTIONS file empty.
    folder.writeSynced(temporaryName(number), utf8(checksumLine(utf8(contents)) + contents));
    folder.rename(temporaryName(number), optionsName(number));
    // Otherwise the removal could outlive the rename, and leave no OPTIONS file at all.
    folder.sync();
    if (this.#number !== undefined) this.#replaced.push(this.#number);
    this.#number = number;
    this.#contents = contents;
    this.#isDamaged = false;
    this.#storedOperators = undefined;
  }

  /** The numbers of the files that newer ones have replaced since this was last asked. */
  takeReplaced(): number[] {
    return this.#replaced.splice(0);
  }

  #path(): string {
    return this.#folder.path(optionsName(this.#number ?? 0));
  }

  #trustedContents(): string {
    if (this.#isDamaged) throw corruption(this.#path(), 'it does not match its checksum');
    return this.#contents;
  }

  #sections(): Map<string, Map<string, string>> {
    const sections = new Map<string, Map<string, string>>();
    let section = new Map<string, string>();
    for (const line of this.#trustedContents().split('\n')) {
      const [, title, key, value] = /^\s*(?:\[(.*)\]|(#?\w+)=(.*?))\s*$/.exec(line) ?? [];
      if (key !== undefined) section.set(key, value);
      if (title === undefined) continue;
      section = new Map();
      sections.set(title, section);
    }
    return sections;
  }

  #storedOperator(familyName: string): string {
    this.#storedOperators ??= new Map(
      Array.from(this.#trustedContents().matchAll(OPERATOR_SECTION), (match) => [match[1], match[2]]),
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
    return `{id=${operator.name};delimiter=${escapeName(operator.delimiter)};}`;
  }

  #section(family: Family): string {
    const { options } = family;
    const name = escapeName(family.name);
    const stated = { compression: options.compression, numLevels: family.version.levels.length };
    const table = writeFields<ColumnFamilyOptions>(TABLE_FIELDS, options, DEFAULT_FAMILY_OPTIONS);
    return [
      `\n[CFOptions "${name}"]\n  comparator=${family.comparator.name}\n`,
      `  merge_operator=${this.#describeOperator(family)}\n`,
      writeFields(STATED_FAMILY_FIELDS, stated, {}),
      writeFields<ColumnFamilyOptions>(FAMILY_FIELDS, options, DEFAULT_FAMILY_OPTIONS),
      table === '' ? '' : `\n[TableOptions/BlockBasedTable "${name}"]\n${table}`,
    ].join('');
  }
}

function checksumLine(covered: Uint8Array): string {
  return `${CHECKSUM_LABEL}${crc32c(covered, 0, covered.length).toString(16).padStart(8, '0')}\n`;
}

function escapeName(name: string): string {
  return name.replace(/[\\#:]/g, '\\$&');
}
