import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { text, utf8 } from '../encoding/coding.js';
import { corruption } from '../errors.js';
import { CURRENT, manifestName, oldCurrentName, parseFileName, temporaryName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';

/** What a file system without hard links answers, which ext4 is not. */
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS'];

/** The file that says which MANIFEST counts. */
export class CurrentFile {
  readonly folder: DatabaseFolder;

  constructor(folder: DatabaseFolder) {
    this.folder = folder;
  }

  /** The name of a MANIFEST that exists. */
  read(): string {
    const path = this.folder.path(CURRENT);
    const contents = text(this.folder.read(CURRENT));
    const name = contents.slice(0, -1);
    if (!contents.endsWith('\n') || parseFileName(name)?.kind !== 'manifest') {
      throw corruption(path, 'it does not hold the name of a MANIFEST');
    }
    if (!this.folder.has(name)) throw corruption(path, `it names ${name}, which is missing`);
    return name;
  }

  /** The MANIFEST must be durable already. When this returns, no crash brings the previous one back. */
  switchTo(manifestNumber: number): void {
    this.replace(utf8(`${manifestName(manifestNumber)}\n`), manifestNumber);
  }

  /** When it returns, no crash brings the previous contents back. `number` names the temporary files. */
  replace(contents: Uint8Array, number = 0): void {
    const temporary = temporaryName(number);
    // A failed sync may have left the cache of an earlier attempt out of step with the disk.
    if (this.folder.has(temporary)) this.folder.discard(temporary);
    this.writeTemporary(temporary, contents);
    const kept = this.#keepOld(oldCurrentName(number));
    this.folder.rename(temporary, CURRENT);
    this.syncRename();
    if (kept !== undefined) this.folder.discard(kept);
  }

  /**
   * ext4 with data=writeback reuses a replaced file's block at once. A power cut that then lost the rename would bring
   * back a CURRENT with another file's data. A second name keeps the block until the rename is durable.
   */
  #keepOld(name: string): string | undefined {
    const { folder } = this;
    if (!folder.has(CURRENT)) return undefined;
    if (folder.has(name)) folder.discard(name);
    try {
      folder.fs.link(folder.path(CURRENT), folder.path(name));
      return name;
    } catch (error) {
      if (error instanceof FileSystemError && NO_HARD_LINKS.includes(error.code)) return undefined;
      throw error;
    }
  }

  /** Without the sync, the rename could outlive the contents and leave a CURRENT of zeros. */
  writeTemporary(name: string, contents: Uint8Array): void {
    this.folder.writeSynced(name, contents);
  }

  /** Otherwise a power cut could bring back a CURRENT whose MANIFEST is stale or deleted. */
  syncRename(): void {
    this.folder.sync();
  }
}
