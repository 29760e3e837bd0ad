import assert from 'node:assert/strict';
import { test } from 'node:test';
import { writeImage } from '../../../faultfs/disk/disk-image.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import type { CrashTest } from '../../../faultfs/search/crash-test.js';
import { filesOf, open, TINY, write } from '../database.fixture.js';
import {
  assertNoViolation,
  assertOneOf,
  createFilled,
  REFUSES,
  rotted,
  stateOf,
  underEachFault,
  unmissedSyncs,
  without,
} from './care.fixture.js';
import { repairDatabase } from './repair.js';

const sound = new SimulatedFileSystem();
const REPAIRED = createFilled(sound).replace('other:x=v4 ', '');
const ROTTEN = filesOf(sound, /sst$/)[1];
const [WAL] = filesOf(sound, /log$/);
const damaged = without(rotted(sound, `db/${ROTTEN}`), /MANIFEST/);

function assertRepairable(fs: FileSystem, isPromised: boolean): void {
  assertOneOf(stateOf(fs), isPromised ? [REPAIRED] : [REFUSES, REPAIRED]);
  if (stateOf(fs) === REFUSES) repairDatabase(fs, 'db');
  // A writable open deletes each file that the MANIFEST does not name.
  open(fs).close();
  assert.equal(stateOf(fs), REPAIRED);
  assert.deepEqual(fs.readFile(`db/lost/${ROTTEN}`), damaged.readFile(`db/${ROTTEN}`));
  assert.deepEqual(fs.readFile(`db/lost/replaced/${WAL}`), damaged.readFile(`db/${WAL}`));
}

test('after a crash in a repair a second one gives the same data, and the syncs are needed for that', () => {
  const scenario: CrashTest = {
    setup: (fs) => writeImage(damaged.image(), fs, '.'),
    run: (fs, acknowledge) => {
      repairDatabase(fs, 'db');
      acknowledge('repaired');
    },
    check: (fs, acknowledged) => assertRepairable(fs, acknowledged.length > 0),
  };
  assertNoViolation(scenario);
  // That of the MANIFEST's name matters only to a database that opened before, as in the next test.
  assert.deepEqual(unmissedSyncs(scenario), ['db']);
});

test('a database that opened before a repair opens after any crash in it', () => {
  const scenario: CrashTest = {
    setup: (fs) => open(fs).close(),
    run: (fs) => void repairDatabase(fs, 'db'),
    check: (fs) => assert.equal(stateOf(fs), ''),
  };
  assertNoViolation(scenario);
  // Only those that guard lost/ and new tables, which the previous test shows to be needed.
  assert.deepEqual(unmissedSyncs(scenario), ['db/lost/replaced', 'db/lost', 'db']);
});

test('after any failure of a repair a second one gives the same data', () => {
  underEachFault(damaged.image(), (fs) => repairDatabase(fs, 'db'), assertRepairable);
});

test('a repair of what a crash left of flushes and compactions keeps each acknowledged merge, once', () => {
  const STEPS = 4;
  const after = (count: number) =>
    count === 0 ? '' : `default:m=${Array.from({ length: count }, (_, step) => step).join()}`;
  assertNoViolation({
    setup: (fs) => open(fs).close(),
    run: (fs, acknowledge) => {
      const database = open(fs, { familyOptions: () => TINY });
      for (let step = 0; step < STEPS; step++) {
        write(database, `m+${step}`, { sync: true });
        acknowledge(`${step}`);
        database.flush();
        database.waitForBackgroundWork();
      }
    },
    check: (fs, { length }) => {
      repairDatabase(fs, 'db');
      assertOneOf(stateOf(fs), [after(length), after(length + 1)]);
    },
  });
});
