/**
 * Repairs a copy of a crashed folder, as it is or with more damage, and holds the outcome against recovery's. Then it
 * crashes that repair, and holds a second one against the first.
 */

import { repairDatabase } from '../../../engine/lsm/care/repair.js';
import { type DiskImage, fingerprint, ImageFile } from '../../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withRot } from '../../../faultfs/faults/bit-rot.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { PersistenceTracker } from '../../../faultfs/models/persistence-tracker.js';
import { Random } from '../../../faultfs/random.js';
import { drawChoice } from '../../../faultfs/search/search.js';
import { digestOf } from './engine-operation.js';
import { readRows } from './engine-rows.js';

const SHARE_REPAIRED = 1 / 3;
const WHOLE_VALUE = /^(\d+|(ingested-)?g\d+-r\d+|(?=(.{20}|.{700})$)g\d+-r\d+\.+)$/;
const KEPT_FILE = /^(MANIFEST-\d+|\d+\.(sst|log))$/;

/** `crashed` is the database's folder before the recovery that gave `rows`. */
export function repairProblem(
  crashed: DiskImage,
  rows: ReadonlyMap<string, string>,
  model: PersistenceModel,
): string | undefined {
  const random = new Random(fingerprint(crashed));
  const files = [...crashed].flatMap(([path, file]) =>
    file instanceof ImageFile && KEPT_FILE.test(path) && file.size > 0 ? { path, file } : [],
  );
  if (!crashed.has('CURRENT') || rows.size === 0 || !random.chance(SHARE_REPAIRED)) return undefined;
  const { path, file } = random.pick(files);
  const [what, image] = random.pick<[string, DiskImage]>([
    ['the crashed folder', crashed],
    ['the crashed folder', crashed],
    [
      `it with rot in ${path}`,
      withRot(crashed, { path, offset: random.below(file.size), bit: random.below(8) }),
    ],
    ['it with a spoilt CURRENT', withRot(crashed, { path: 'CURRENT', offset: 0, bit: 0 })],
    ['it without a MANIFEST', new Map([...crashed].filter(([name]) => !name.startsWith('MANIFEST-')))],
  ]);
  const fs = new SimulatedFileSystem(image);
  if (image !== crashed && !files.some((it) => !it.path.startsWith('MANIFEST-'))) return undefined;
  const { lost, warnings } = repairDatabase(fs, '.');

  const left = new Set([...fs.image().values()].map((entry) => entry !== 'directory' && entry.digest));
  const gone = [...image].find(
    ([name, entry]) => KEPT_FILE.test(name) && !left.has((entry as ImageFile).digest),
  );
  if (gone !== undefined) return `a repair of ${what} keeps ${gone[0]} nowhere`;
  const repaired = readRows(fs, '.');
  const admitsLoss =
    image === crashed
      ? lost.some(({ name }) => name.startsWith('MANIFEST-'))
      : lost.length + warnings.length > 0 || what.endsWith('MANIFEST');
  if (!admitsLoss && digestOf(repaired) !== digestOf(rows))
    return `a repair of ${what} gives other rows than recovery, and does not warn`;
  const cuts = [...fs.recording.operations.keys()].filter((cut) =>
    fs.recording.operations[cut].type.startsWith('sync'),
  );
  const point = new PersistenceTracker(fs.recording, model).pointAt(random.pick(cuts));
  const again = new SimulatedFileSystem(point.image(drawChoice(point, random)));
  repairDatabase(again, '.');
  // With damage, the second may warn of tables that the first one left, and count their merges twice.
  const kept = (all: ReadonlyMap<string, string>): string =>
    digestOf(new Map([...all].filter(([row]) => !admitsLoss || row.startsWith('queue\t'))));
  if (kept(readRows(again, '.')) !== kept(repaired))
    return `after a crash in a repair of ${what}, a second repair gives other rows`;
  // Each value names its request, and has one of a few lengths.
  const [name] =
    [...repaired].find(([row, text]) => row.startsWith('default\t') && !WHOLE_VALUE.test(text)) ?? [];
  return name && `a repair of ${what} gives ${name.replace('\t', ' ')} a value that nobody wrote`;
}
