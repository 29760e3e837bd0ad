import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../../../', import.meta.url));
export const EXAMPLES = join(ROOT, 'experiments/extensions/examples');
export const STARTER = join(ROOT, 'experiments/cli/starter');

/** A loaded module stays in the catalog, and later workers read it again, so it outlives its test. */
const folder = mkdtempSync(join(tmpdir(), 'powercut-test-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

export function moduleWith(text, name = 'mine.mjs') {
  const path = join(mkdtempSync(join(folder, 'module-')), name);
  writeFileSync(path, text);
  return path;
}

export function schemeText(name, create = '() => ({})') {
  return `{ name: '${name}', usesWal: false, keepsLsns: false, safe: true, create: ${create} }`;
}

/** The fenced blocks of a page in docs/. */
export function blocksOf(page) {
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  return [...text.matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(([, language, body]) => ({ language, body }));
}
