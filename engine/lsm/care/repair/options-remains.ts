import { text, utf8 } from '../../encoding/coding.js';
import { EngineError } from '../../errors.js';
import type { NumberedFile } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { OptionsFile } from '../../state/options-file.js';

export interface DescribedFamily {
  readonly name: string;
  readonly comparatorName: string | undefined;
  readonly isFifo: boolean;
}

export interface OptionsRemains {
  /** By rising id, though the file holds no id. Empty if no file could be read. */
  readonly families: readonly DescribedFamily[];
  /** The files that are newer than the one that could be read. */
  readonly damaged: readonly string[];
}

export function readOptionsRemains(folder: DatabaseFolder, files: readonly NumberedFile[]): OptionsRemains {
  const damaged: string[] = [];
  for (const { name, number } of files.filter(({ kind }) => kind === 'options').reverse()) {
    const contents = text(folder.read(name));
    const families = contents.split(/^(?=\[)/m).flatMap((section) => {
      const escaped = /^\[CFOptions "(.*)"\]$/m.exec(section)?.[1];
      const comparatorName = /^ *comparator=(.+)$/m.exec(section)?.[1];
      const isFifo = /^ *compaction_style=kCompactionStyleFIFO$/m.test(section);
      return escaped === undefined ? [] : [{ name: escaped.replace(/\\(.)/g, '$1'), comparatorName, isFifo }];
    });
    const isShaped = families[0]?.name === 'default' && !contents.includes('\0');
    if (isShaped && checksumHolds(new OptionsFile(folder, number))) return { families, damaged };
    damaged.push(name);
  }
  return { families: [], damaged };
}

/** Also refuses a database whose WALs lie in another folder, since a repair would disown them. */
function checksumHolds(file: OptionsFile): boolean {
  file.checkWalDirectory();
  try {
    file.load();
    return true;
  } catch (error) {
    if (!(error instanceof EngineError) || error.code !== 'corruption') throw error;
    return false;
  }
}

/** Enough of an OPTIONS file to carry the merge operators to the next open, which writes a full one. */
export function encodeOptions(
  families: readonly (DescribedFamily & { readonly mergeOperatorName: string })[],
): Uint8Array {
  const sections = families.map(({ name, comparatorName, mergeOperatorName }) => {
    // A table does not say which delimiter it was, and folding with another would spoil values for good.
    const operator = mergeOperatorName.replace(/^StringAppendOperator$/, 'StringAppendWithOtherDelimiter');
    const escaped = name.replace(/[\\#:]/g, '\\$&');
    return `\n[CFOptions "${escaped}"]\n  comparator=${comparatorName}\n  merge_operator=${operator || 'nullptr'}\n`;
  });
  const version = '[Version]\n  rocksdb_version=7.8.3\n  options_file_version=1.1\n';
  return utf8(`${version}\n[DBOptions]\n  allow_2pc=true\n${sections.join('')}`);
}
