import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { bytesOf, diskOf, runScript, showBytes, showDisk } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { scratchFolder } from '../testing.fixture.js';
import { fingerprint, readImage, writeImage } from './disk-image.js';
import { FileSystemError } from './file-system.js';
import { InterceptedFileSystem } from './intercepted-file-system.js';
import { IoCounter } from './io-counter.js';
import { RealFileSystem } from './real-file-system.js';
import { SimulatedFileSystem } from './simulated-file-system.js';

const START = 'd/ d/f=a100 e/ f=a100';

function prepare(fs, root) {
  writeImage(diskOf(START), fs, root);
  return { fs, at: (path) => `${root}/${path}`, show: () => showDisk(readImage(fs, root)) };
}

const DISKS = {
  'the real disk': (context) => prepare(new RealFileSystem(), scratchFolder(context)),
  'the simulator': () => prepare(new SimulatedFileSystem(), '.'),
  'an intercepted simulator': () =>
    prepare(new InterceptedFileSystem(new SimulatedFileSystem(), (_, proceed) => proceed()), '.'),
};

const REFUSALS = {
  ENOENT: [
    'createFile x/f',
    'openForWriting x',
    'openForReading x',
    'readFile x',
    'list x',
    'makeDirectory x/y',
    'removeDirectory x',
    'rename x y',
    'rename f x/y',
    'link x y',
    'unlink x',
    'syncDirectory x',
    'lock x/LOCK',
  ],
  EISDIR: ['createFile d', 'openForWriting d', 'openForReading d', 'readFile d', 'rename f e', 'unlink d'],
  ENOTDIR: ['createFile f/x', 'list f', 'removeDirectory f', 'rename d f', 'syncDirectory f'],
  EEXIST: ['makeDirectory d', 'makeDirectory f', 'link f d/f'],
  ENOTEMPTY: ['removeDirectory d', 'rename e d', 'rename d/f d'],
  EINVAL: ['rename d d/x'],
  EPERM: ['link d x'],
};

for (const [name, open] of Object.entries(DISKS)) {
  describe(name, () => {
    test('appends, overwrites, gaps and truncations read back', (context) => {
      const { fs, at } = open(context);
      const file = fs.openForWriting(at('f'));
      file.append(bytesOf('b50'));
      file.writeAt(90, bytesOf('c20'));
      file.writeAt(200, bytesOf('d20'));
      file.writeAt(900, bytesOf(''));
      assert.equal(showBytes(fs.readFile(at('f'))), 'a90,c20,b40,_50,d20');
      file.truncate(100);
      file.truncate(120);
      file.append(bytesOf('e10'));
      file.sync();
      assert.equal(file.size, 130);
      file.close();
      assert.equal(showBytes(fs.readFile(at('f'))), 'a90,c10,_20,e10');
      assert.deepEqual(fs.stat(at('f')), { type: 'file', size: 130 });
    });

    test('a written buffer may be reused, and bytes that were read stay as they were', (context) => {
      const { fs, at } = open(context);
      const file = fs.createFile(at('f'));
      const buffer = Buffer.from(bytesOf('b20'));
      file.append(buffer);
      buffer.fill(0);
      const before = fs.readFile(at('f'));
      file.writeAt(0, bytesOf('c20'));
      file.close();
      assert.equal(showBytes(before), 'b20');
    });

    test('a read is short only at the end, and outlives the name', (context) => {
      const { fs, at } = open(context);
      const reader = fs.openForReading(at('f'));
      fs.rename(at('d/f'), at('f'));
      fs.unlink(at('f'));
      assert.deepEqual(
        [0, 80, 100, 500].map((offset) => showBytes(reader.read(offset, 50))),
        ['a50', 'a20', '', ''],
      );
      reader.close();
    });

    test('handles on one file agree on its size, under any of its names', (context) => {
      const { fs, at } = open(context);
      fs.link(at('f'), at('g'));
      const handles = [fs.openForWriting(at('f')), fs.openForWriting(at('g')), fs.openForReading(at('f'))];
      handles[0].append(bytesOf('b10'));
      handles[1].append(bytesOf('c10'));
      assert.deepEqual(
        handles.map(({ size }) => size),
        [120, 120, 120],
      );
      assert.equal(showBytes(handles[2].read(0, 200)), 'a100,b10,c10');
      fs.createFile(at('g')).close();
      assert.equal(handles[2].size, 0);
      for (const handle of handles) handle.close();
    });

    test('names are listed in order, and directories move with what is in them', (context) => {
      const { fs, at, show } = open(context);
      fs.makeDirectory(at('a'));
      fs.rename(at('d'), at('e'));
      fs.rename(at('f'), at('f'));
      assert.deepEqual(fs.list(at('.')), ['a', 'e', 'f']);
      fs.removeDirectory(at('a'));
      assert.equal(show(), 'e/ e/f=a100 f=a100');
      assert.deepEqual(
        ['e', 'd', 'f/x'].map((path) => fs.stat(at(path))),
        [{ type: 'directory', size: 0 }, undefined, undefined],
      );
    });

    test('a refused call has a code, names its path and changes nothing', (context) => {
      const { fs, at, show } = open(context);
      for (const [code, calls] of Object.entries(REFUSALS)) {
        for (const call of calls) {
          const [method, ...paths] = call.split(' ');
          assert.throws(
            () => fs[method](...paths.map(at)),
            { name: 'FileSystemError', code, path: at(paths[0]) },
            call,
          );
        }
      }
      assert.equal(show(), START);
    });

    test('impossible positions and closed files are refused', (context) => {
      const { fs, at, show } = open(context);
      const [file, reader] = [fs.openForWriting(at('f')), fs.openForReading(at('f'))];
      const calls = [
        (position) => file.writeAt(position, bytesOf('b10')),
        (position) => file.truncate(position),
        (position) => reader.read(position, 1),
        (position) => reader.read(0, position),
      ];
      for (const call of calls) {
        for (const position of [-1, 1.5, Number.NaN]) assert.throws(() => call(position), { code: 'EINVAL' });
      }
      for (const handle of [file, file, reader, reader]) handle.close();
      for (const call of [...calls, () => file.sync()]) assert.throws(() => call(1), { code: 'EBADF' });
      assert.equal(show(), START);
    });

    test('a lock excludes a second holder, and a stale release frees nothing', (context) => {
      const { fs, at } = open(context);
      const first = fs.lock(at('LOCK'));
      assert.throws(() => fs.lock(at('d/../LOCK')), { code: 'ELOCKED' });
      fs.lock(at('LOCK2')).release();
      first.release();
      const second = fs.lock(at('LOCK'));
      first.release();
      assert.throws(() => fs.lock(at('LOCK')), { code: 'ELOCKED' });
      second.release();
    });

    test('bytes and syncs are counted by kind, and failed calls are not', (context) => {
      const { fs: inner, at } = open(context);
      const counter = new IoCounter((call) => call.purpose ?? 'other');
      const fs = new InterceptedFileSystem(inner, counter.intercept);
      const log = fs.createFile(at('log'), 'wal');
      log.append(bytesOf('b30'));
      log.writeAt(0, bytesOf('c10'));
      log.sync();
      log.close();
      assert.throws(() => log.append(bytesOf('d10')));
      fs.syncDirectory(at('.'));
      fs.readFile(at('log'));
      const reader = fs.openForReading(at('f'));
      reader.read(95, 50);
      reader.close();
      assert.deepEqual(counter.of('wal'), { bytesWritten: 40, bytesRead: 0, syncs: 1 });
      assert.deepEqual(counter.of('other'), { bytesWritten: 0, bytesRead: 35, syncs: 0 });
      assert.deepEqual([counter.of('directory').syncs, counter.total('syncs')], [1, 2]);
    });
  });
}

test('random calls get the same answers from the real disk and the simulator', (context) => {
  const disks = [DISKS['the real disk'](context), DISKS['the simulator']()];
  const methods =
    'createFile openForWriting readFile stat list makeDirectory makeDirectory removeDirectory rename rename link unlink'.split(
      ' ',
    );
  const random = new Random('same answers');
  const path = () =>
    Array.from({ length: random.between(1, 3) }, () => random.pick(['d', 'e', 'f'])).join('/');
  for (let step = 0; step < 3000; step++) {
    const [method, from, to] = [random.pick(methods), path(), path()];
    const [real, simulated] = disks.map(({ fs, at }) => {
      try {
        const result = fs[method](at(from), at(to));
        if (result?.append === undefined) return result;
        result.append(bytesOf('b10'));
        result.close();
        return result.size;
      } catch (error) {
        if (!(error instanceof FileSystemError)) throw error;
        return error.code;
      }
    });
    assert.deepEqual(simulated, real, `step ${step}: ${method} ${from} ${to}`);
  }
  assert.equal(disks[1].show(), disks[0].show());
});

test('a fingerprint tells names, contents, links and context apart, and survives a copy', () => {
  const linked = new SimulatedFileSystem(diskOf('f=a10'));
  runScript(linked, 'link f g');
  const images = [
    linked.image(),
    ...['f=a10 g=a10', 'f=a10 g=b10', 'f=a10 h=a10', 'f=a10 g=', 'f=a10 g/'].map(diskOf),
  ];
  assert.equal(new Set([...images.map((image) => fingerprint(image)), fingerprint(images[0], '1')]).size, 7);
  const copy = new SimulatedFileSystem();
  writeImage(linked.image(), copy, '.');
  assert.equal(fingerprint(copy.image()), fingerprint(linked.image()));
});
