import type { DiskImage, ImageFile } from '../disk/disk-image.js';
import { printableName } from '../disk/file-name.js';
import type { Recording } from '../disk/operation.js';
import { asPagedFile, PAGE_BYTES } from '../disk/paged-file.js';
import { NOTHING_LOST } from '../models/crash-point.js';
import { modelNamed } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import type { Ignored } from './ignore.js';
import { TraceError } from './trace.js';

/** Throws unless the whole record, with nothing lost, gives exactly the folder that the program left. */
export function checkReplay(recording: Recording, left: DiskImage, ignored: Ignored): void {
  const tracker = new PersistenceTracker(recording, modelNamed('process'));
  const image = tracker.pointAt(recording.operations.length).image(NOTHING_LOST);
  const replayed = new Map([...image].filter(([path]) => !ignored(path)));
  const [replayedLinks, leftLinks] = [firstNames(replayed), firstNames(left)];
  for (const path of new Set([...left.keys(), ...replayed.keys()])) {
    const problem =
      difference(replayed.get(path), left.get(path)) ??
      (replayedLinks.get(path) === leftLinks.get(path)
        ? undefined
        : 'has other hard links than in the record');
    if (problem === undefined) continue;
    throw new TraceError(
      'mismatch',
      `the record does not give the folder that the program left: ${printableName(path)} ${problem}`,
      path,
    );
  }
}

function firstNames(image: DiskImage): Map<string, string> {
  const byFile = new Map<ImageFile, string>();
  const byPath = new Map<string, string>();
  for (const [path, entry] of image) {
    if (entry === 'directory') continue;
    byPath.set(path, byFile.get(entry) ?? path);
    if (!byFile.has(entry)) byFile.set(entry, path);
  }
  return byPath;
}

type Entry = ImageFile | 'directory' | undefined;

function difference(replayed: Entry, left: Entry): string | undefined {
  if (replayed === left) return undefined;
  if (replayed === undefined) return 'is there, but no traced call made it';
  if (left === undefined) return 'is gone, but no traced call removed it';
  if (left === 'directory') return 'is a directory, but not in the record';
  if (replayed === 'directory') return 'is a directory only in the record';
  const [ours, real] = [asPagedFile(replayed), asPagedFile(left)];
  if (ours.size !== real.size) return `has ${real.size} bytes, but ${ours.size} in the record`;
  for (const [index, { bytes }] of real.pages.entries()) {
    const other = ours.pages[index].bytes;
    if (Buffer.compare(bytes, other) === 0) continue;
    return `differs at byte ${index * PAGE_BYTES + bytes.findIndex((byte, at) => byte !== other[at])}`;
  }
  if (ours.mode === real.mode) return undefined;
  return `has mode ${real.mode.toString(8)}, but ${ours.mode.toString(8)} in the record`;
}

/** Writes that overlap in time may reach the output in another order than the log's, so order is not compared. */
export function checkOutput(recorded: Uint8Array, printed: Uint8Array): void {
  if (Buffer.compare(Uint8Array.from(recorded).sort(), Uint8Array.from(printed).sort()) === 0) return;
  throw new TraceError(
    'mismatch',
    `the program's standard output (${printed.length} bytes) is not that of the record (${recorded.length} bytes)`,
  );
}
