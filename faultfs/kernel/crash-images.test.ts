import assert from 'node:assert/strict';
import { test } from 'node:test';
import { showBytes } from '../models/script.js';
import { Random } from '../random.js';
import { BlockDisk, BlockImage } from './block-disk.js';
import { FlushInterval, RecoveryMemo } from './crash-images.js';

/** Steps such as `1 write 0 a4096` or `2 flush`, each after its moment. Gives what blocks 0 and 1 can hold, and when. */
async function crashesOf(steps, isData) {
  const [disk, start] = [new BlockDisk(2 ** 20), new BlockImage()];
  disk.show(start);
  for (const step of steps) {
    const [moment, verb, offset, run] = step.split(' ');
    disk.moment = Number(moment);
    if (verb === 'flush') disk.flush();
    else await disk.write(Number(offset), Buffer.alloc(Number(run.slice(1)), run[0]));
  }
  const images = FlushInterval.allOf(start, disk.events, 9).flatMap((it) => [
    ...it.images(new Random(1), 200, isData),
  ]);
  return images
    .map(
      ({ image, from, to }) =>
        `${showBytes(Buffer.concat([0, 1].map((at) => image.block(at))))} ${from}-${to}`,
    )
    .sort();
}

test('a flush makes the writes before it durable, and any of those after it may land', async () => {
  assert.deepEqual(await crashesOf(['1 write 0 a4096', '2 flush', '3 write 0 b4096', '4 write 4096 c4096']), [
    '?8192 0-2',
    'a4096,?4096 1-2',
    'a4096,?4096 2-9',
    'a4096,c4096 4-9',
    'b4096,?4096 3-9',
    'b4096,c4096 4-9',
  ]);
});

test('an image lasts through a flush that has nothing to write', async () => {
  assert.deepEqual(await crashesOf(['1 flush', '5 write 512 a512', '6 flush']), [
    '?512,a512,?7168 5-6',
    '?512,a512,?7168 6-9',
    '?8192 0-6',
  ]);
});

test("only a file's data tears inside a block", async () => {
  const steps = ['1 write 0 a1024'];
  assert.deepEqual(await crashesOf(steps), ['?8192 0-9', 'a1024,?7168 1-9']);
  assert.deepEqual(await crashesOf(steps, () => true), [
    '?512,a512,?7168 1-9',
    '?8192 0-9',
    'a1024,?7168 1-9',
    'a512,?7680 1-9',
  ]);
});

test('a write that is held up is not covered by a flush meanwhile', async () => {
  const disk = new BlockDisk(2 ** 20);
  let release = () => {};
  disk.delay = () => new Promise((resolve) => (release = resolve));
  const written = disk.write(0, Buffer.alloc(512));
  disk.flush();
  release();
  await written;
  assert.deepEqual(
    disk.events.map(({ type }) => type),
    ['flush', 'write'],
  );
});

test('a recovery is recalled only for an image that agrees on all that it read', () => {
  const imageWith = (letters) => {
    const image = new BlockImage();
    for (const [block, letter] of [...letters].entries())
      image.write({ block, start: 0, bytes: Buffer.alloc(4096, letter) });
    return image;
  };
  const memo = new RecoveryMemo();
  memo.remember(imageWith('abc'), [0, 2], 'recovered');
  assert.deepEqual(
    ['axc', 'abx', 'xbc'].map((it) => memo.recall(imageWith(it))),
    ['recovered', undefined, undefined],
  );
});
