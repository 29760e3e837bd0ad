import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { bytesOf, diskOf, showDisk } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { randomRot } from './bit-rot.fixture.js';
import { withRot } from './bit-rot.js';

test('rot flips one bit under every name of a file, and leaves the original alone', () => {
  const fs = new SimulatedFileSystem(diskOf('f=a20 h=a20'));
  fs.link('f', 'g');
  const image = fs.image();
  const rotten = withRot(image, { path: 'f', offset: 19, bit: 1 });
  assert.deepEqual(rotten.get('f').bytes, bytesOf('a19,c1'));
  assert.equal(rotten.get('g'), rotten.get('f'));
  assert.equal(rotten.get('h'), image.get('h'));
  assert.equal(showDisk(image), 'f=a20 g=a20 h=a20');
  assert.throws(() => withRot(image, { path: 'x', offset: 0, bit: 0 }), /no file x/);
});

test('rot reaches every bit of a small file beside a large one, and only eligible files with bytes', () => {
  const image = diskOf('d/ empty= large=a9000 small=a2 spared=a10');
  const random = new Random(1);
  const rots = Array.from({ length: 400 }, () => randomRot(image, random, (path) => path !== 'spared'));
  assert.deepEqual(new Set(rots.map(({ path }) => path)), new Set(['large', 'small']));
  assert.equal(
    new Set(rots.filter(({ path }) => path === 'small').map(({ offset, bit }) => offset * 8 + bit)).size,
    16,
  );
  assert.equal(randomRot(diskOf('d/ empty='), random), undefined);
});
