import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PagedFile } from '../disk/paged-file.js';
import { Random } from '../random.js';
import { allChoices, extremeChoices, randomChoice } from './choices.js';
import { NOTHING_LOST } from './crash-point.js';
import { MODEL_NAMES } from './models.js';
import { pointOf } from './states.fixture.js';

const initial = new Map([['f', PagedFile.of(new Uint8Array(600).fill(1), 0o100644)]]);
const file = { path: 'f', inode: 1 };

test('fsync persists a change of mode, and fdatasync does not', () => {
  const modesAfter = (dataOnly) => {
    const operations = [
      { ...file, type: 'changeMode', mode: 0o100755 },
      { ...file, type: 'sync', dataOnly },
    ];
    const point = pointOf({ initial, operations }, 'posix');
    return [...allChoices(point)].map((choice) => point.image(choice).get('f').mode);
  };
  assert.deepEqual(modesAfter(false), [0o100755]);
  assert.deepEqual(modesAfter(true), [0o100644, 0o100755]);
});

test('among unsynced changes, a synced write survives every crash and disturbs nothing', () => {
  for (let seed = 0; seed < 150; seed++) {
    const random = new Random('one write', seed);
    const write = (value) => {
      const bytes = new Uint8Array(random.between(1, 1500)).fill(value);
      return { ...file, type: 'write', offset: random.below(5000), bytes };
    };
    const operations = [];
    for (let step = 0; step < 6; step++) {
      if (step < 5 && random.chance(0.3))
        operations.push({ ...file, type: 'truncate', size: random.below(6000) });
      else operations.push(write(2 + step));
      if (operations.at(-1).type === 'write' && (step === 5 || random.chance(0.3))) {
        operations.push({ ...file, type: 'syncWrite', write: operations.length - 1 });
      }
    }
    const { offset, bytes } = operations.at(-2);
    // ext4 does not store the size for a write that ends in the old last block, after a write past a gap.
    const sizeAt = (cut) =>
      pointOf({ initial, operations }, 'process', cut).image(NOTHING_LOST).get('f').size;
    const lastBlock = (size) => Math.ceil(size / 4096);
    const mayBeCut = operations
      .slice(0, -2)
      .some(
        (it, cut) => it.offset > sizeAt(cut) && lastBlock(sizeAt(cut)) === lastBlock(offset + bytes.length),
      );
    const whole = pointOf({ initial, operations }, 'process').image(NOTHING_LOST).get('f').digest;
    for (const model of MODEL_NAMES) {
      const point = pointOf({ initial, operations }, model);
      assert.equal(point.image(NOTHING_LOST).get('f').digest, whole, `seed ${seed}, ${model}`);
      for (const choice of [
        ...extremeChoices(point),
        randomChoice(point, random),
        randomChoice(point, random),
      ]) {
        const found = point
          .image(choice)
          .get('f')
          .bytes.subarray(offset, offset + bytes.length);
        const isCut = mayBeCut && ['ext4', 'ext4-writeback', 'posix'].includes(model);
        assert.equal(
          Buffer.compare(found, isCut ? bytes.subarray(0, found.length) : bytes),
          0,
          `seed ${seed}, ${model}`,
        );
      }
    }
  }
});
