import { allChoices } from './choices.js';
import { modelNamed } from './models.js';
import { PersistenceTracker } from './persistence-tracker.js';
import { runStep, showDisk, stepsOf } from './script.js';

export { bytesOf, diskOf, showBytes, showDisk } from './script.js';

/** Besides the notation's steps, it takes a few calls that change nothing on the disk. */
export function runScript(fs, program) {
  const handles = new Map();
  for (const text of program.split('; ')) {
    const [verb, word] = text.split(' ');
    if (/^(note|readFile|openFor\w+)$/.test(verb)) fs[verb](word);
    else runStep(fs, handles, stepsOf(text)[0]);
  }
}

export function pointOf(recording, model, cut = recording.operations.length) {
  return new PersistenceTracker(recording, typeof model === 'string' ? modelNamed(model) : model).pointAt(
    cut,
  );
}

/** All that a power cut can leave now, sorted. */
export function statesOf(fs, model) {
  const point = pointOf(fs.recording, model);
  return [...new Set([...allChoices(point)].map((choice) => showDisk(point.image(choice))))].sort();
}
