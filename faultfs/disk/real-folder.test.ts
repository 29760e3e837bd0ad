import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { lstatSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { diskOf } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { scratchFolder } from '../testing.fixture.js';
import { fingerprint } from './disk-image.js';
import { bytesOfName, nameOfBytes } from './file-name.js';
import { PagedFile } from './paged-file.js';
import { readFolder, writeFolder } from './real-folder.js';

test('a folder keeps its links, modes, holes, pipes and odd names on the way out and in', (context) => {
  const [source, copy] = [scratchFolder(context), scratchFolder(context)];
  const script = `mkdir d; echo a > d/f; chmod 751 d/f; ln d/f hard; ln -s d/f soft; mkfifo pipe; seq 300000 > long
    truncate -s 9M sparse; echo b >> sparse; truncate -s 20M sparse; echo c > "$(printf '\\377')"; echo d > skipped`;
  execFileSync('sh', ['-ec', script], { cwd: source });
  const image = readFolder(source, (path) => path === 'skipped');
  assert.deepEqual([...image.keys()], ['d', 'd/f', 'hard', 'long', 'pipe', 'soft', 'sparse', '\udcff']);
  writeFolder(image, copy);
  assert.equal(fingerprint(readFolder(copy)), fingerprint(image));
  for (const name of ['long', 'sparse', 'soft']) {
    assert.ok(readFileSync(`${copy}/${name}`).equals(readFileSync(`${source}/${name}`)));
  }
  const { mode, nlink } = lstatSync(`${copy}/hard`);
  assert.deepEqual([mode, nlink], [0o100751, 2]);
  assert.ok(lstatSync(`${copy}/pipe`).isFIFO());
});

test('an absolute link into the recorded folder leads into the copy', (context) => {
  const [source, copy] = [realpathSync(scratchFolder(context)), scratchFolder(context)];
  execFileSync('sh', ['-ec', 'printf old > f; ln -s "$1/f" link', 'sh', source], { cwd: source });
  writeFolder(readFolder(source), copy, source);
  writeFileSync(`${source}/f`, 'new');
  assert.equal(readFileSync(`${copy}/link`, 'utf8'), 'old');
});

test('an image cannot write outside its folder', (context) => {
  const link = ['l', PagedFile.of(Buffer.from(scratchFolder(context)), 0o120777)];
  for (const image of [diskOf('../f='), diskOf('../'), new Map([link, ...diskOf('l/f=')])]) {
    assert.throws(() => writeFolder(image, scratchFolder(context)), /is not in a directory of the image/);
  }
});

test('any bytes make a name, and different bytes different states', () => {
  const random = new Random('names');
  const parts = [[0x61], [0x80], [0xff], [0xc3], [0xc3, 0xa9], [0xed, 0xb2, 0x80], [0xf0, 0x9f, 0x92, 0x80]];
  for (let round = 0; round < 300; round++) {
    const bytes = Buffer.from([1, 2, 3, 4].flatMap(() => random.pick(parts)));
    assert.deepEqual(bytesOfName(JSON.parse(JSON.stringify(nameOfBytes(bytes)))), bytes);
  }
  assert.notEqual(fingerprint(diskOf('\udcfe=')), fingerprint(diskOf('\udcff=')));
});
