import { ByteWriter } from '../../encoding/coding.js';
import { manifestName, optionsName, stagedWalName, temporaryName, walName } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { encodeRecord, type Items } from '../../log/batch-format.js';
import { LogWriter } from '../../log/log-writer.js';
import { CurrentFile } from '../../version/current-file.js';
import { encodeEdit, type VersionEdit } from '../../version/version-edit.js';
import { writeNewFile } from '../file-copy.js';
import type { FamilyIdentity } from './family-identities.js';
import type { RebuiltFamily } from './family-rebuild.js';
import { encodeOptions } from './options-remains.js';

export interface NewState {
  readonly families: readonly (FamilyIdentity & RebuiltFamily)[];
  readonly maxFamilyId: number;
  readonly lastSequence: number;
  readonly prepared: ReadonlyMap<string, Items>;
  readonly needsOptions: boolean;
}

/** When it returns, the state is durable and in effect. Until the switch of CURRENT, the old one is. */
export function installState(folder: DatabaseFolder, state: NewState, newFileNumber: () => number): void {
  const [logNumber, optionsNumber, manifestNumber] = [newFileNumber(), newFileNumber(), newFileNumber()];
  const hasWal = state.prepared.size > 0;
  // Staged, as in recovery: under its own name it would make a torn tail of the last WAL pass for damage.
  if (hasWal) writeLog(folder, stagedWalName(logNumber), prepareRecords(state));
  if (state.needsOptions) {
    writeNewFile(folder.fs, folder.path(temporaryName(optionsNumber)), [encodeOptions(state.families)]);
    folder.rename(temporaryName(optionsNumber), optionsName(optionsNumber));
  }
  // Where CURRENT is damaged, the next repair believes the new MANIFEST, which must not outlive what it names.
  folder.sync();
  writeLog(folder, manifestName(manifestNumber), snapshot(state, logNumber, newFileNumber()).map(encodeEdit));
  // Otherwise the switch of CURRENT could outlive the MANIFEST's name.
  folder.sync();
  new CurrentFile(folder).switchTo(manifestNumber);
  if (hasWal) folder.rename(stagedWalName(logNumber), walName(logNumber));
}

function snapshot(state: NewState, logNumber: number, nextFileNumber: number): VersionEdit[] {
  const { families, lastSequence, maxFamilyId } = state;
  const edits = families.flatMap(({ id, name, comparatorName, stampsValues, newTables }): VersionEdit[] => [
    {
      familyId: id,
      addFamily: id === 0 ? undefined : name,
      comparator: comparatorName,
      stampsValues,
      logNumber,
    },
    ...(newTables.length === 0 ? [] : [{ familyId: id, newTables }]),
  ]);
  return [
    ...edits,
    { familyId: 0, minLogNumberToKeep: logNumber, maxFamilyId, lastSequence, nextFileNumber },
  ];
}

function prepareRecords({ prepared, lastSequence }: NewState): Uint8Array[] {
  return Array.from(prepared, ([name, { items, count }]) => {
    const record = new ByteWriter();
    encodeRecord(record, lastSequence + 1, { kind: 'prepare', name, items, count });
    return record.view();
  });
}

function writeLog(folder: DatabaseFolder, name: string, records: readonly Uint8Array[]): void {
  const file = folder.create(name);
  try {
    new LogWriter(file).append(...records);
    // Otherwise the switch of CURRENT could outlive these records.
    file.sync();
  } finally {
    file.close();
  }
}
