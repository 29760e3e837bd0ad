import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fingerprint } from '../disk/disk-image.js';
import { InterceptedFileSystem } from '../disk/intercepted-file-system.js';
import { RealFileSystem } from '../disk/real-file-system.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { NOTHING_LOST } from '../models/crash-point.js';
import { MODEL_NAMES } from '../models/models.js';
import { runRandomProgram } from '../models/random-program.fixture.js';
import { bytesOf, diskOf, pointOf, runScript, showDisk, statesOf } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { scratchFolder } from '../testing.fixture.js';
import { FaultInjector, ProcessDeath } from './fault-injector.js';

function faulty(
  start,
  fault,
  callName,
  { nth = 1, seed = 1, disk = new SimulatedFileSystem(diskOf(start)) } = {},
) {
  const strikes = [];
  const plan = [{ fault, matches: (call) => call.name === callName, nth }];
  const injector = new FaultInjector(plan, new Random(seed), (strike) => strikes.push(strike));
  const fs = new InterceptedFileSystem(disk, injector.intercept);
  const run = (script) => runScript(fs, script);
  const fails = (script, code) => assert.throws(() => run(script), { name: 'FileSystemError', code });
  return { disk, injector, strikes, fs, run, fails, live: () => showDisk(disk.image()) };
}

const failingSync = (start, behaviour, options) =>
  faulty(start, { kind: 'fsync', behaviour }, 'sync', options);

const CALLS = {
  read: 'readFile f',
  write: 'append f b10',
  rename: 'rename f g',
  open: 'openForReading f',
  create: 'create f',
  unlink: 'unlink f',
};

for (const [name, script] of Object.entries(CALLS)) {
  test(`eio fails one ${name}, which does nothing`, () => {
    const { disk, strikes, run, fails } = faulty('f=a100', { kind: 'eio' }, name);
    fails(script, 'EIO');
    assert.deepEqual(disk.recording.operations, []);
    run(script);
    assert.deepEqual(strikes, [{ fault: { kind: 'eio' }, call: name, path: 'f' }]);
  });
}

test('a fault waits for the nth matching call', () => {
  const { run, fails, live } = faulty('f=', { kind: 'eio' }, 'write', { nth: 2 });
  run('append f a10; sync f');
  fails('append f b10', 'EIO');
  run('append f c10');
  assert.equal(live(), 'f=a10,c10');
});

test('enospc lands any proper prefix of a write', () => {
  const landed = new Set();
  for (let seed = 0; seed < 40; seed++) {
    const { fs } = faulty('f=a8', { kind: 'enospc', staysFull: false }, 'write', { seed });
    const file = fs.openForWriting('f');
    assert.throws(() => file.append(Buffer.from('1234')), { code: 'ENOSPC' });
    file.append(Buffer.from('!'));
    landed.add(Buffer.from(fs.readFile('f')).toString('latin1', 8));
  }
  assert.deepEqual([...landed].sort(), ['!', '1!', '12!', '123!']);
});

test('a full disk refuses writes and new files until space is freed, and still deletes', () => {
  const { injector, run, fails, live } = faulty('f= g=', { kind: 'enospc', staysFull: true }, 'write');
  fails('append g b100', 'ENOSPC');
  fails('append f b10', 'ENOSPC');
  fails('create h', 'ENOSPC');
  run('unlink g; sync f');
  injector.freeSpace();
  run('append f c10');
  assert.equal(live(), 'f=c10');
});

test('a short write reaches the real disk too', (context) => {
  const path = `${scratchFolder(context)}/f`;
  const { fs } = faulty('', { kind: 'enospc', staysFull: false }, 'write', { disk: new RealFileSystem() });
  const file = fs.createFile(path);
  assert.throws(() => file.append(bytesOf('b1000')), { code: 'ENOSPC' });
  file.close();
  assert.equal(fs.stat(path).size, new Random(1).below(1000));
});

test('a killed process does nothing more, and leaves the cache but no lock', () => {
  const { disk, injector, fs, run, live } = faulty('f=', { kind: 'kill' }, 'sync');
  fs.lock('LOCK');
  assert.throws(() => run('append f b100; sync f'), ProcessDeath);
  assert.throws(() => run('unlink f'), ProcessDeath);
  assert.ok(injector.dead);
  injector.restart();
  disk.releaseLocks();
  fs.lock('LOCK');
  assert.equal(live(), 'f=b100');
  assert.deepEqual(statesOf(disk, 'xfs'), ['f=', 'f=b100']);
});

const [OLD, NEW, HOLE] = ['f=a100', 'f=a100,b100', 'f=a100,_100'];

/** What follows "append f b100" and a failed sync: in the cache, once it is evicted, and at a power cut. */
const AFTER_FAILED_SYNC = {
  clean: {
    cached: NEW,
    evicted: HOLE,
    ext4: [OLD, HOLE],
    posix: [OLD, 'f=a100,?100', HOLE],
    retried: [HOLE],
  },
  late: { cached: NEW, evicted: HOLE, ext4: [HOLE], posix: [HOLE], retried: [HOLE] },
  revert: { cached: OLD, evicted: OLD, ext4: [OLD], posix: [OLD], retried: [OLD] },
  persisted: { cached: NEW, evicted: NEW, ext4: [NEW], posix: [NEW], retried: [NEW] },
};

for (const [behaviour, expected] of Object.entries(AFTER_FAILED_SYNC)) {
  test(`a "${behaviour}" sync failure: process death, eviction and power loss each show their own state`, () => {
    const { disk, run, fails, live } = failingSync(OLD, behaviour);
    run(behaviour === 'late' ? 'append f b100; sync f' : 'append f b100');
    fails('sync f', 'EIO');
    assert.deepEqual(statesOf(disk, 'ext4'), expected.ext4);
    assert.deepEqual(statesOf(disk, 'posix'), expected.posix);
    run('sync f');
    disk.releaseLocks();
    assert.deepEqual([live(), ...statesOf(disk, 'process')], [expected.cached, expected.cached]);
    for (const model of MODEL_NAMES.slice(1))
      assert.deepEqual(statesOf(disk, model), expected.retried, model);
    disk.evictCache();
    assert.deepEqual([live(), ...statesOf(disk, 'process')], [expected.evicted, expected.evicted]);
    assert.deepEqual(statesOf(disk, 'posix'), expected.retried);
  });
}

test('a failed overwrite leaves the old bytes, also where the write went on to append', () => {
  const { disk, run, fails, live } = failingSync('f=a100', 'clean');
  fails('write f 50 b100; sync f', 'EIO');
  run('sync f');
  for (const model of MODEL_NAMES.slice(1)) assert.deepEqual(statesOf(disk, model), ['f=a100,_50'], model);
  disk.evictCache();
  assert.equal(live(), 'f=a100,_50');
});

test('a failed append puts no zeros of its own over the bytes that a lost truncation brings back', () => {
  const { disk, fails } = failingSync('f=a200', 'clean');
  fails('truncate f 100; append f b50; sync f', 'EIO');
  assert.deepEqual(statesOf(disk, 'posix'), [
    'f=a100',
    'f=a100,?50',
    'f=a100,_100',
    'f=a100,_50',
    'f=a150',
    'f=a200',
  ]);
});

test('a failed sync loses all pages or any one, and later records land behind the hole', () => {
  const states = new Set();
  for (let seed = 0; seed < 20; seed++) {
    const { disk, run, fails, live } = failingSync('f=a96', 'clean', { seed });
    fails('append f b8096; sync f', 'EIO');
    run('append f c100; sync f');
    disk.evictCache();
    assert.deepEqual(statesOf(disk, 'ext4'), [live()]);
    states.add(live());
  }
  assert.deepEqual([...states].sort(), [
    'f=a96,_4000,b4096,c100',
    'f=a96,_8096,c100',
    'f=a96,b4000,_4096,c100',
  ]);
});

test('a late error follows the file, not its name', () => {
  const { run, fails } = failingSync('f=', 'late');
  run('append f b100; sync f; rename f g; create f; sync f');
  fails('sync g', 'EIO');
});

test('a failed sync of a directory leaves its names unsynced', () => {
  const { disk, fails } = faulty('', { kind: 'fsync', behaviour: 'clean' }, 'syncDirectory');
  fails('create f; syncDirectory .', 'EIO');
  assert.deepEqual(statesOf(disk, 'ext4'), ['', 'f=']);
});

test('after a failed sync and an eviction, the cache and the crash states agree', () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random('evicted', seed);
    const { disk: start, steps, text } = runRandomProgram(random, 12);
    const behaviour = random.pick(Object.keys(AFTER_FAILED_SYNC));
    const { disk, run } = failingSync(start, behaviour, { seed });
    for (const step of steps) {
      try {
        run(step);
      } catch (error) {
        assert.equal(error.code, 'EIO');
      }
    }
    disk.evictCache();
    // The other models may have ordered bytes onto the disk that the cache counts as lost: see docs/models.md.
    const losesPages = behaviour === 'clean' || behaviour === 'late';
    for (const model of losesPages ? ['process', 'ext4-writeback', 'posix'] : MODEL_NAMES) {
      const image = pointOf(disk.recording, model).image(NOTHING_LOST);
      assert.equal(fingerprint(image), fingerprint(disk.image()), `${model}, ${behaviour} ${text}`);
    }
  }
});
