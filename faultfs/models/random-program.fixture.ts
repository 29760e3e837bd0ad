import { FileSystemError } from '../disk/file-system.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { diskOf, runScript } from './states.fixture.js';

const FILES = ['f', 'f', 'f', 'g', 'd/f', 'e/f'];
const DIRECTORIES = ['d', 'e', 'd/e'];
const DATA_VERBS = ['append', 'append', 'write', 'write', 'write', 'truncate', 'truncate', 'create', 'sync'];
const NAME_VERBS =
  'create rename rename link unlink makeDirectory removeDirectory move sync syncDirectory'.split(' ');

function randomStep(random, verbs, size, letter) {
  const verb = random.pick(verbs);
  const path = verbs === DATA_VERBS ? 'f' : random.pick(FILES);
  const run = letter + random.pick([16, 96, 96, 208, 512, 608]);
  const offset = Math.max(0, size + random.pick([-608, -512, -208, -96, -48, -16, 48]));
  if (verb === 'append') return `append ${path} ${run}`;
  if (verb === 'write') return `write ${path} ${random.chance(0.2) ? 0 : offset} ${run}`;
  if (verb === 'truncate') return `truncate ${path} ${offset}`;
  if (verb === 'rename' || verb === 'link') return `${verb} ${path} ${random.pick(FILES)}`;
  if (verb === 'move') return `rename ${random.pick(DIRECTORIES)} ${random.pick(DIRECTORIES)}`;
  if (verb === 'syncDirectory') return `syncDirectory ${random.pick(['.', '.', ...DIRECTORIES])}`;
  return `${verb} ${random.pick(verb.endsWith('Directory') ? DIRECTORIES : FILES)}`;
}

/** Runs a short program whose writes crowd around the end of a file, near a sector or block boundary. */
export function runRandomProgram(random, length) {
  const disk = `d/ d/f=a96 f=a${random.pick([0, 208, 512, 4000, 4208])}`;
  const verbs = random.pick([DATA_VERBS, NAME_VERBS, [...DATA_VERBS, ...NAME_VERBS]]);
  const fs = new SimulatedFileSystem(diskOf(disk));
  const steps = [];
  while (steps.length < length) {
    const step = randomStep(
      random,
      verbs,
      fs.stat('f')?.size ?? 0,
      'bcdefghijklmnopqrstuvwxyz'[steps.length],
    );
    try {
      runScript(fs, step);
      steps.push(step);
    } catch (error) {
      if (!(error instanceof FileSystemError)) throw error;
    }
  }
  return { fs, disk, steps, text: `on "${disk}": ${steps.join('; ')}` };
}
