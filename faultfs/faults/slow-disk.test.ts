import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InterceptedFileSystem } from '../disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { runScript } from '../models/states.fixture.js';
import { slowDisk } from './slow-disk.js';

function waitsOf(slowness) {
  const waits = [];
  const fs = new InterceptedFileSystem(
    new SimulatedFileSystem(),
    slowDisk(slowness, (ms) => waits.push(ms)),
  );
  runScript(fs, 'create f; append f a500; sync f; rename f g; syncDirectory .; readFile g');
  fs.openForReading('g').read(400, 1000);
  return waits;
}

test('a slow disk waits for each sync, and for each byte that really moves', () => {
  assert.deepEqual(waitsOf({ syncDelayMs: 7, byteDelayNs: 2000 }), [1, 7, 7, 1, 0.2]);
});

test('a delay of zero asks for no wait', () => {
  assert.deepEqual(waitsOf({ syncDelayMs: 7, byteDelayNs: 0 }), [7, 7]);
});
