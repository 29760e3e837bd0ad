import { allChoices } from './crash/choices.js';
import { PersistenceTracker } from './crash/persistence-tracker.js';
import { ImageFile } from './disk-image.js';
import { modelNamed } from './models.js';

/*
 * A notation for disks. `d/ d/f=a100,b50 g=` is a directory, a file of 100 bytes "a" and 50 bytes "b",
 * and an empty file. `_` stands for zeros and `?` for garbage. Runs are at least 8 bytes long.
 */

const SHORTEST_RUN = 8;

export function bytesOf(runs) {
  const parts = runs.split(',').filter(Boolean);
  return Uint8Array.from(
    Buffer.concat(parts.map((run) => Buffer.alloc(Number(run.slice(1)), run[0] === '_' ? 0 : run[0]))),
  );
}

export function diskOf(text) {
  const entries = text.split(' ').filter(Boolean);
  return new Map(
    entries.map((entry) => {
      const [path, runs] = entry.split('=');
      return runs === undefined ? [path.slice(0, -1), 'directory'] : [path, new ImageFile(bytesOf(runs))];
    }),
  );
}

export function showBytes(bytes) {
  const runs = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (end < bytes.length && bytes[end] === bytes[start]) end++;
    const letter = bytes[start] === 0 ? '_' : String.fromCharCode(bytes[start]);
    const symbol = end - start >= SHORTEST_RUN && /[a-z_]/.test(letter) ? letter : '?';
    if (runs.at(-1)?.symbol === symbol) runs.at(-1).length += end - start;
    else runs.push({ symbol, length: end - start });
  }
  return runs.map(({ symbol, length }) => symbol + length).join(',');
}

export function showDisk(image) {
  return [...image]
    .map(([path, entry]) => (entry === 'directory' ? `${path}/` : `${path}=${showBytes(entry.bytes)}`))
    .join(' ');
}

/** Runs steps such as `create f; append f b100; sync f`. A created file stays open under its first name. */
export function runScript(fs, script) {
  const handles = new Map();
  const file = (path) => handles.get(path) ?? fs.openForWriting(path);
  for (const step of script.split('; ')) {
    const [verb, path, first, second] = step.split(' ');
    if (verb === 'create') handles.set(path, fs.createFile(path));
    else if (verb === 'append') file(path).append(bytesOf(first));
    else if (verb === 'write') file(path).writeAt(Number(first), bytesOf(second));
    else if (verb === 'truncate') file(path).truncate(Number(first));
    else if (verb === 'sync') file(path).sync();
    else fs[verb](path, first);
  }
}

export function pointOf(recording, model, cut = recording.operations.length) {
  return new PersistenceTracker(recording, modelNamed(model)).pointAt(cut);
}

/** All that a power cut can leave now, sorted. */
export function statesOf(fs, model) {
  const point = pointOf(fs.recording, model);
  return [...new Set([...allChoices(point)].map((choice) => showDisk(point.image(choice))))].sort();
}
