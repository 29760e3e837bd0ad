import { text } from '../../encoding/coding.js';
import { EngineError } from '../../errors.js';
import type { DatabaseFolder } from '../../files/folder.js';
import type { Survey } from './survey.js';

/**
 * Under write-prepared a table may hold items that are in doubt or rolled back, and only other files say so.
 * A repair that went on without one of those would show the items as committed.
 */
export function refuseWritePrepared(folder: DatabaseFolder, { files, manifest, wals }: Survey): void {
  const isMarked =
    wals.hasPersistedPrepare ||
    manifest.edits.some((edit) => edit.undecided !== undefined) ||
    files.some(({ kind, name }) => kind === 'options' && text(folder.read(name)).includes('#write_policy='));
  if (!isMarked) return;
  throw new EngineError(
    'not-supported',
    `${folder.directory} was written under write-prepared, so a repair could show uncommitted data`,
  );
}
