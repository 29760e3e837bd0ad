import { manifestName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import type { Health } from '../files/health.js';
import { LogWriter } from '../log/log-writer.js';
import { rareBranch } from '../marks.js';
import { CurrentFile } from './current-file.js';
import { encodeEdit, type VersionEdit } from './version-edit.js';

const markRollOver = rareBranch('a MANIFEST roll-over');
const markFailedAppend = rareBranch('a failed write to the MANIFEST');
const markFailedSync = rareBranch('a failed sync of the MANIFEST');

/** Writes one MANIFEST: the whole state, then each change to it. */
export class ManifestWriter {
  readonly folder: DatabaseFolder;
  readonly number: number;
  readonly #health: Health;
  readonly #log: LogWriter;

  /** Creates the file. Its name is not yet durable. */
  constructor(folder: DatabaseFolder, health: Health, number: number) {
    this.folder = folder;
    this.number = number;
    this.#health = health;
    this.#log = new LogWriter(folder.create(manifestName(number)));
  }

  get size(): number {
    return this.#log.file.size;
  }

  /** When it returns, the contents are fit for CURRENT to name. */
  writeSnapshot(edits: readonly VersionEdit[]): void {
    this.#log.append(...edits.map(encodeEdit));
    this.syncSnapshot();
  }

  /** Otherwise a power cut could leave CURRENT naming a MANIFEST that is empty or torn. */
  syncSnapshot(): void {
    this.#log.file.sync();
  }

  /** When it returns, the edits are durable. If it fails or the power does, all of them count or none. */
  commit(edits: readonly VersionEdit[]): void {
    edits.forEach((edit, index) => {
      const remainingInGroup = edits.length > 1 ? edits.length - 1 - index : undefined;
      try {
        this.#log.append(encodeEdit({ ...edit, remainingInGroup }));
      } catch (error) {
        markFailedAppend();
        this.appendFailed(error);
      }
      // Each record is synced before the next is written, also within a group. So no crash leaves
      // a whole record behind a torn one, and recovery can tell a torn tail from damage.
      try {
        this.#log.file.sync();
      } catch (error) {
        markFailedSync();
        this.syncFailed(error, edits);
      }
    });
  }

  /** Part of the record may be in the file, and an edit behind it would make the MANIFEST unreadable. */
  appendFailed(error: unknown): void {
    this.#health.stop(error);
    throw error;
  }

  /** The edits may or may not be durable, so the tables that they add and remove must all stay. */
  syncFailed(error: unknown, _edits: readonly VersionEdit[]): void {
    this.#health.stop(error);
    throw error;
  }

  /**
   * Hands over to a new MANIFEST that starts with `snapshot`. Until CURRENT is switched both describe
   * the same state, so it does not matter which of them a crash or a failure leaves in effect.
   */
  rollOver(number: number, snapshot: readonly VersionEdit[]): ManifestWriter {
    markRollOver();
    return this.#health.guard(() => {
      const next = new ManifestWriter(this.folder, this.#health, number);
      try {
        next.writeSnapshot(snapshot);
        next.syncName();
        new CurrentFile(this.folder).switchTo(number);
        this.close();
      } catch (error) {
        next.close();
        throw error;
      }
      return next;
    });
  }

  /** CURRENT is about to name this file, and its rename could outlive that name. */
  syncName(): void {
    this.folder.sync();
  }

  close(): void {
    this.#log.file.close();
  }
}
