import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../random.js';
import { FileBuffer } from './file-buffer.js';
import { PAGE_BYTES, PagedFile } from './paged-file.js';

const MODE = 0o100644;

test('a draft follows a plain buffer, and its snapshots never change', () => {
  const random = new Random('pages');
  const nearEdge = () => Math.max(0, random.below(4) * PAGE_BYTES + random.pick([-9, -1, 0, 0, 1, 700]));
  const plain = new FileBuffer();
  let draft = new PagedFile([], MODE).edit();
  const snapshots = [];
  for (let step = 0; step < 400; step++) {
    const at = nearEdge();
    const bytes = new Uint8Array(1 + nearEdge()).fill(random.below(3));
    const resizes = random.chance(0.4);
    for (const file of [plain, draft]) resizes ? file.resize(at) : file.write(at, bytes);
    assert.deepEqual(draft.read(5, 2 * PAGE_BYTES), plain.view().slice(5, 5 + 2 * PAGE_BYTES));
    if (random.chance(0.3)) snapshots.push([draft.snapshot(), plain.view()]);
    if (random.chance(0.1)) draft = draft.snapshot().edit();
  }
  for (const [file, bytes] of snapshots) {
    assert.equal(Buffer.compare(file.bytes, bytes), 0);
    assert.equal(file.size, bytes.length);
    assert.equal(file.digest, PagedFile.of(bytes, MODE).digest);
  }
});

test('a change copies one page, and shows in the digest as a mode does', () => {
  const file = PagedFile.of(new Uint8Array(100 * PAGE_BYTES).fill(1), MODE);
  const draft = file.edit();
  draft.write(50 * PAGE_BYTES, Uint8Array.of(2));
  const changed = draft.snapshot();
  assert.equal(changed.pages.filter((page) => !file.pages.includes(page)).length, 1);
  assert.notEqual(changed.digest, file.digest);
  assert.notEqual(new PagedFile(file.pages, 0o100755).digest, file.digest);
});
