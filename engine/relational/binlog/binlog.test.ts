import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { text, utf8 } from '../../lsm/encoding/coding.js';
import { newBinlog, readBinlog } from './binlog.fixture.js';
import { decodeSegment } from './segment-format.js';

const pathOf = (number) => `log/binlog.00000${number}`;
const textsFrom = (binlog, tsn) => [...binlog.entriesFrom(tsn)].map(({ payload }) => text(payload));
const flipped = (bytes, at) => bytes.with(at, bytes[at] ^ 0x10);

function overwrite(fs, path, bytes) {
  fs.createFile(path).append(bytes);
}

/** Commits one group, and returns where it ends. */
function commit(binlog, ...texts) {
  binlog.append(texts.map(utf8), 1);
  binlog.sync();
  return binlog.segmentBytes;
}

/** Transactions t1 to t6, two in each segment. */
function threeSegments() {
  const { fs, binlog } = newBinlog();
  for (let tsn = 1; tsn <= 6; tsn++) {
    commit(binlog, `t${tsn}`);
    if (tsn === 2 || tsn === 4) binlog.rotate();
  }
  return { fs, binlog };
}

test('reading starts at any transaction and crosses segments', () => {
  const binlog = readBinlog(threeSegments().fs);
  assert.equal(binlog.lastTsn, 6);
  for (let tsn = 1; tsn <= 7; tsn++) {
    assert.deepEqual(textsFrom(binlog, tsn), ['t1', 't2', 't3', 't4', 't5', 't6'].slice(tsn - 1));
  }
});

test('a tail that is torn at any byte is cut off, and the next commit follows the last whole one', () => {
  const { fs, binlog } = newBinlog();
  const start = commit(binlog, 'kept');
  const end = commit(binlog, 'torn');
  const bytes = fs.readFile(binlog.path).slice();
  for (let at = start; at < end; at++) {
    for (const tail of [bytes.subarray(0, at), flipped(bytes, at)]) {
      overwrite(fs, binlog.path, tail);
      const reopened = readBinlog(fs);
      reopened.openForAppending();
      assert.equal(reopened.segmentBytes, start);
      commit(reopened, 'next');
      assert.deepEqual(textsFrom(readBinlog(fs), 1), ['kept', 'next']);
    }
  }
});

test('a whole record behind a hole in the same unsynced stretch is part of the torn tail', () => {
  const { fs, binlog } = newBinlog();
  const start = commit(binlog, 'kept');
  binlog.append([utf8('hole'), utf8('whole')], 2);
  binlog.append([utf8('whole too')], 3);
  overwrite(fs, binlog.path, flipped(fs.readFile(binlog.path), start));
  assert.deepEqual(textsFrom(readBinlog(fs), 1), ['kept']);
});

test('damage to any byte that a later record or a clean close vouches for is corruption', () => {
  for (const vouch of [(binlog) => commit(binlog, 'later'), (binlog) => binlog.finish()]) {
    const { fs, binlog } = newBinlog();
    const end = commit(binlog, 'one', 'two');
    vouch(binlog);
    for (let at = 0; at < end; at++) {
      const damaged = flipped(fs.readFile(binlog.path), at);
      assert.throws(() => decodeSegment(damaged, 'path'), {
        code: 'corruption',
        message: /^path is damaged/,
      });
    }
  }
});

test('records inside a torn row, or from another segment at their own offsets, do not count', () => {
  const { fs, binlog } = newBinlog();
  const start = binlog.segmentBytes;
  commit(binlog, 'old');
  commit(binlog, 'old too');
  const stale = fs.readFile(binlog.path).slice(start);
  binlog.rotate();
  const header = fs.readFile(binlog.path).slice();
  assert.equal(header.length, start);
  assert.deepEqual(decodeSegment(Buffer.concat([header, stale]), 'path').transactions, []);

  commit(binlog, 'new');
  commit(binlog, 'new too');
  const shifted = Buffer.concat([header, Buffer.of(0), fs.readFile(binlog.path).subarray(start)]);
  assert.deepEqual(decodeSegment(shifted, 'path').transactions, []);
});

test('a purge keeps the segment that holds its transaction, and may leave gaps before that', () => {
  const { fs, binlog } = threeSegments();
  const first = fs.readFile(pathOf(1));
  binlog.purgeBefore(4);
  assert.deepEqual(fs.list('log'), ['binlog.000002', 'binlog.000003']);
  binlog.purgeBefore(5);
  overwrite(fs, pathOf(1), first);
  const reopened = readBinlog(fs);
  assert.deepEqual(textsFrom(reopened, 5), ['t5', 't6']);
  reopened.purgeBefore(5);
  assert.deepEqual(fs.list('log'), ['binlog.000003']);
});

test('a missing segment is named, be it the first, one in the middle or the newest', () => {
  for (const number of [1, 2, 3]) {
    const { fs } = threeSegments();
    fs.unlink(pathOf(number));
    const message = RegExp(`^${pathOf(number)} is missing`);
    assert.throws(() => textsFrom(readBinlog(fs), 1), { code: 'corruption', message });
  }
});

test('an older segment that is short, renamed or from another store is corruption', () => {
  const foreign = newBinlog(undefined, new Uint8Array(16));
  commit(foreign.binlog, 't1', 't2');
  for (const replacement of [
    (fs) => fs.readFile(pathOf(1)).slice(0, -20),
    (fs) => fs.readFile(pathOf(2)),
    () => foreign.fs.readFile(pathOf(1)),
  ]) {
    const { fs } = threeSegments();
    overwrite(fs, pathOf(1), replacement(fs));
    assert.throws(() => textsFrom(readBinlog(fs), 1), { code: 'corruption', message: /000001 is damaged/ });
  }
});

test('random damage to a closed binlog gives every transaction, or corruption that names the file', () => {
  const { fs: original, binlog } = threeSegments();
  const lastStart = binlog.segmentBytes;
  binlog.finish();
  const random = new Random('binlog damage');
  const outcomes = new Set();
  for (let round = 0; round < 600; round++) {
    const fs = new SimulatedFileSystem(original.image());
    const number = random.between(1, 3);
    const bytes = fs.readFile(pathOf(number)).slice();
    const start = random.below(bytes.length);
    const end = Math.min(bytes.length, start + random.between(1, 30));
    bytes.set(random.chance(0.5) ? random.bytes(end - start) : new Uint8Array(end - start), start);
    overwrite(fs, pathOf(number), bytes);
    let found = [];
    try {
      found = textsFrom(readBinlog(fs), 1);
    } catch (error) {
      assert.equal(error.code, 'corruption');
      assert.ok(error.message.startsWith(pathOf(number)));
      outcomes.add('refused');
      continue;
    }
    // Damage that reaches into the very last record leaves nothing to vouch for what it hit before that.
    const passesForTorn = number === 3 && start < lastStart && end > lastStart;
    assert.deepEqual(found, ['t1', 't2', 't3', 't4', 't5', 't6'].slice(0, passesForTorn ? found.length : 6));
    outcomes.add('read');
  }
  assert.equal(outcomes.size, 2);
});

test('after a failed write or sync it tries neither again', () => {
  for (const failing of ['write', 'sync']) {
    let broken = false;
    const fs = new InterceptedFileSystem(new SimulatedFileSystem(), (call, proceed) => {
      if (broken && call.name === failing) throw new Error('disk');
      return proceed();
    });
    const { binlog } = newBinlog(fs);
    binlog.append([utf8('unsynced')], 1);
    broken = true;
    assert.throws(() => commit(binlog, 'lost'), /disk/);
    broken = false;
    for (const retry of [() => binlog.sync(), () => commit(binlog, 'next'), () => binlog.rotate()]) {
      assert.throws(retry, { code: 'read-only' });
    }
  }
});
