import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { OutputFolder } from '../output-folder.js';
import { writeSynced } from './durable-files.js';
import { ProgressStore } from './progress-store.js';
import { unitPath } from './stored-work.js';
import { sampleIdentity } from './work.fixture.js';

function diskWith(units) {
  const fs = new SimulatedFileSystem();
  const store = new ProgressStore(fs, 'out', sampleIdentity());
  for (const [key, value] of Object.entries(units)) store.put(key, value);
  return fs;
}

test('a unit is done once, and comes back as it was, with a label for its host', async () => {
  const value = { log: -Infinity, absent: undefined, bytes: new Uint8Array([1]), lost: new Map([[1, 2n]]) };
  const store = new ProgressStore(diskWith({ a: value }), 'out', sampleIdentity());
  const unit = await store.once('a', assert.fail);
  assert.deepEqual(unit.value, value);
  assert.match(unit.host, /^host-[\da-f]{8}$/);
  assert.notEqual(unit.host, hostname());
  await assert.rejects(store.once('b', () => Promise.reject(new Error('no'))));
  assert.deepEqual([store.resumed, store.keys()], [1, ['a']]);
});

test('other work is refused with its cause, and drops nothing without --restart', () => {
  const fs = diskWith({ a: 1 });
  const others = [
    [{ input: 'b' }, /out holds unfinished work made by another experiment.*--restart/],
    [{ code: '2' }, /another version of powercut/],
    [{ modules: 'x' }, /other modules/],
    [{ command: 'crash' }, /another command \(run\)/],
    [{ shard: { number: 1, of: 2 } }, /another command line/],
  ];
  for (const [change, message] of others)
    assert.throws(() => new ProgressStore(fs, 'out', sampleIdentity(change)), {
      name: 'UsageError',
      message,
    });
  assert.equal(new ProgressStore(fs, 'out', sampleIdentity()).get('a').value, 1);
  assert.deepEqual(
    new ProgressStore(fs, 'out', sampleIdentity({ input: 'b' }), { restart: true }).keys(),
    [],
  );
  assert.equal(new ProgressStore(fs, 'out', sampleIdentity()).resumed, 0, 'work without a unit gives way');
});

test('a unit with any byte changed, or cut short, is dropped alone', () => {
  const path = unitPath('out', 'a');
  const sound = diskWith({ a: 1 }).readFile(path);
  for (let at = 0; at < sound.length; at += 7) {
    for (const bytes of [sound.with(at, sound[at] ^ 1), sound.subarray(0, at)]) {
      const fs = diskWith({ b: 2 });
      writeSynced(fs, path, bytes);
      const store = new ProgressStore(fs, 'out', sampleIdentity());
      assert.deepEqual([store.damaged, store.keys()], [[path], ['b']]);
    }
  }
});

test('a unit of a later format is refused, and kept', () => {
  const fs = diskWith({});
  const body = '{"formatVersion":2}\n';
  writeSynced(fs, unitPath('out', 'a'), Buffer.from(`${hash('sha256', body)}\n${body}`));
  assert.throws(() => new ProgressStore(fs, 'out', sampleIdentity()), /formatVersion 2 .*upgrade powercut/);
  assert.ok(fs.stat(unitPath('out', 'a')));
});

test('a folder in use is refused, and old scratch goes without what it links to', async (context) => {
  const [out, mine] = [scratchFolder(context), scratchFolder(context)];
  const folder = OutputFolder.claim(out);
  writeFileSync(join(mine, 'notes'), '');
  mkdirSync(join(out, '.scratch-dead/store'), { recursive: true });
  symlinkSync(mine, join(out, '.scratch-dead/store/link'));
  await folder.withScratch(async (scratch) => {
    await assert.rejects(OutputFolder.claim(out).withScratch(assert.fail), /another powercut is working/);
    assert.throws(() => new OutputFolder(out).write(new Map()), /another powercut is working/);
    folder.write(new Map([['tables/a.tex', 'a']]));
    assert.deepEqual(readdirSync(scratch), []);
  });
  assert.deepEqual([readdirSync(out), readdirSync(mine)], [['.powercut', 'tables'], ['notes']]);
});
