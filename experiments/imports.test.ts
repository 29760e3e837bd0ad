import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FOLDERS = ['faultfs', 'engine', 'workloads', 'analysis', 'experiments'];

/** What each layer may import besides itself. */
const LAYERS = {
  'faultfs/': [],
  'engine/lsm/': ['faultfs/'],
  'engine/transactions/': ['engine/lsm/', 'faultfs/'],
  'engine/relational/': ['engine/transactions/', 'engine/lsm/', 'faultfs/'],
  'engine/schemes/': ['engine/', 'faultfs/'],
  'engine/': ['faultfs/'],
  'workloads/': ['engine/', 'faultfs/'],
  'analysis/': [],
  'experiments/': FOLDERS,
};

const isTestCode = (path) => /\.(test|fixture)\.ts$/.test(path);

/** Imports of types count, which is why the source is read and not the build. */
function importsOf(path, source) {
  return [...source.matchAll(/(?:\bfrom|\bimport)\s*\(?\s*'([^']+)'/g)].map(([, name]) =>
    name.startsWith('.') ? posix.join(posix.dirname(path), name).replace(/\.js$/, '.ts') : `package ${name}`,
  );
}

function wrongImports(graph) {
  return [...graph].flatMap(([path, imports]) => {
    const layer = Object.keys(LAYERS).find((prefix) => path.startsWith(prefix));
    const isWrong = (target) => {
      if (layer === undefined || (!isTestCode(path) && isTestCode(target))) return true;
      const seesOnlyTheInterface = layer.startsWith('engine/') && !isTestCode(path);
      if (target.startsWith('package ')) return seesOnlyTheInterface && target.startsWith('package node:fs');
      if (seesOnlyTheInterface && target.startsWith('faultfs/'))
        return target !== 'faultfs/disk/file-system.ts';
      return ![layer, ...LAYERS[layer]].some((prefix) => target.startsWith(prefix));
    };
    return imports.filter(isWrong).map((target) => `${path} imports ${target}`);
  });
}

function circleIn(graph) {
  const finished = new Set();
  const visit = (path, trail) => {
    if (trail.includes(path)) return [...trail.slice(trail.indexOf(path)), path];
    if (finished.has(path)) return undefined;
    for (const target of graph.get(path) ?? []) {
      const circle = visit(target, [...trail, path]);
      if (circle) return circle;
    }
    finished.add(path);
  };
  return [...graph.keys()].map((path) => visit(path, [])).find(Boolean);
}

/** Each import of the source, as one between the two siblings, files or folders, in which its ends lie. */
function betweenSiblings(graph) {
  const siblings = new Map();
  for (const [path, imports] of graph) {
    for (const target of isTestCode(path) ? [] : imports.filter((it) => !it.startsWith('package '))) {
      const [from, to] = [path.split('/'), target.split('/')];
      const depth = from.findIndex((name, at) => name !== to[at]) + 1;
      const [source, sibling] = [from, to].map((names) => names.slice(0, depth).join('/'));
      siblings.set(source, [...(siblings.get(source) ?? []), sibling]);
    }
  }
  return siblings;
}

const graph = new Map(
  FOLDERS.flatMap((folder) =>
    readdirSync(ROOT + folder, { recursive: true }).map((name) => `${folder}/${name}`),
  )
    .filter((path) => path.endsWith('.ts') && path !== 'experiments/imports.test.ts')
    .map((path) => [path, importsOf(path, readFileSync(ROOT + path, 'utf8'))]),
);

test('imports point down only', () => {
  assert.ok(graph.get('engine/relational/store.ts').includes('faultfs/disk/file-system.ts'));
  assert.deepEqual(wrongImports(graph), []);
});

test('imports form no circle', () => {
  assert.equal(circleIn(graph), undefined);
});

test('imports form no circle between sibling folders', () => {
  const siblings = betweenSiblings(graph);
  assert.ok(siblings.get('experiments/cli').includes('experiments/runner'));
  assert.equal(circleIn(siblings), undefined);
});

test('the checks notice what they are there for', () => {
  const wrong = (path, source) => wrongImports(new Map([[path, importsOf(path, source)]])).length;
  assert.equal(wrong('engine/lsm/a.ts', "import type { B } from '../relational/b.js';"), 1);
  assert.equal(wrong('engine/lsm/a.ts', "import { B } from '../../faultfs/random.js'; import 'node:fs';"), 2);
  assert.equal(wrong('analysis/a.ts', "await import('../faultfs/b.js');"), 1);
  assert.deepEqual(
    circleIn(
      new Map([
        ['a', ['b']],
        ['b', ['a']],
      ]),
    ),
    ['a', 'b', 'a'],
  );
  const folders = new Map([
    ['x/a/one.ts', ['x/b/deep/one.ts']],
    ['x/b/two.ts', ['x/a/two.ts']],
  ]);
  assert.equal(circleIn(folders), undefined);
  assert.deepEqual(circleIn(betweenSiblings(folders)), ['x/a', 'x/b', 'x/a']);
});
