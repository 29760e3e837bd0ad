/** Programs that nobody chose, so that the models meet what we did not think of. */

import { FileSystemError } from '../disk/file-system.js';
import { recordScript, type Script } from '../models/script.js';
import { Random } from '../random.js';

const DISK = 'd/ d/g=a200 f=a5000';

/** One step of each kind. `#` stands for the step's own letter. */
const SHORT_STEPS = [
  'append f #200',
  'append f #3400',
  'write f 400 #200',
  'write f 4000 #200',
  'write f 12400 #200',
  'truncate f 4504',
  'truncate f 9000',
  'create f',
  'fallocate f 9000',
  'punch f 4000 800',
  'syncWrite f 4904 #200',
  'datasyncWrite f 0 #200',
  'sync f',
  'datasync f',
  'rename f h',
  'rename f d/g',
  'rename d/g f',
  'link f d/h',
  'unlink f',
  'create h',
  'makeDirectory e',
  'syncDirectory .',
  'syncDirectory d',
];

/** Steps that pass the name `f` from file to file. */
const NAME_STEPS = [
  'create f',
  'unlink f',
  'rename t f',
  'rename f g',
  'rename f t',
  'rename f d/g',
  'link t f',
  'exchange f t',
  'sync f',
];
const LAST_SYNCS = ['sync f', 'sync g', 'sync t', 'sync d/g', 'syncDirectory d'];

const LETTERS = 'bcdefghijklmnopqrstuvwxyz';
const FILES = ['f', 'f', 'g', 'h', 'd/f', 'd/g', 'e/f'];
const DIRECTORIES = ['d', 'e', 'd/e'];
const DATA_VERBS =
  'append append append write write write truncate truncate create close fallocate reserve punch zero syncWrite datasyncWrite sync datasync';
const NAME_VERBS =
  'create create rename rename rename link unlink unlink exchange makeDirectory removeDirectory move sync sync datasync syncDirectory syncDirectory append';

/** Every sequence of one or two of those steps that runs. */
export function shortPrograms(): Script[] {
  const sequences = SHORT_STEPS.flatMap((first) => [
    [first],
    ...SHORT_STEPS.map((second) => [first, second]),
  ]);
  return sequences
    .map((steps) => ({
      disk: DISK,
      program: steps.map((step, at) => step.replace('#', LETTERS[at])).join('; '),
    }))
    .filter(runs);
}

/** Every sequence of three steps on one name that runs, and then a sync. Drawn programs seldom reach so far. */
export function namePrograms(): Script[] {
  const then = (programs: readonly string[], steps: readonly string[]): string[] =>
    programs.flatMap((program) => steps.map((step) => `${program}; ${step}`));
  return then(then(then(NAME_STEPS, NAME_STEPS), NAME_STEPS), LAST_SYNCS)
    .map((program) => ({ disk: 'd/ f=a200 t=z96', program }))
    .filter(runs);
}

/** Three to seven steps: on one file's data, on names, or on both. Offsets crowd around the ends of files and blocks. */
export function seededProgram(seed: number): Script {
  const random = new Random('kernel program', seed);
  const disk = `d/ d/g=a200 f=a${random.pick([200, 4000, 4096, 5000, 9000])} g=z${random.pick([96, 4296])}`;
  const verbs = random.pick([DATA_VERBS, NAME_VERBS, `${DATA_VERBS} ${NAME_VERBS}`]);
  const steps: string[] = [];
  for (const length = random.between(3, 7); steps.length < length; ) {
    const step = drawStep(random, random.pick(verbs.split(' ')), verbs === DATA_VERBS, LETTERS[steps.length]);
    if (runs({ disk, program: [...steps, step].join('; ') })) steps.push(step);
  }
  return { disk, program: steps.join('; ') };
}

function drawStep(random: Random, verb: string, onOneFile: boolean, letter: string): string {
  const path = onOneFile ? 'f' : random.pick(FILES);
  const offset = random.pick([0, 96, 200, 400, 3904, 4000, 4096, 4504, 5000, 8096, 8192, 9000, 12400]);
  const length = random.pick([96, 96, 200, 200, 608, 4096]);
  if (verb === 'append') return `append ${path} ${letter}${length}`;
  if (/write$/i.test(verb)) return `${verb} ${path} ${offset} ${letter}${length}`;
  if (verb === 'truncate') return `truncate ${path} ${offset}`;
  if (verb === 'fallocate' || verb === 'reserve') return `${verb} ${path} ${offset + length}`;
  if (verb === 'punch' || verb === 'zero') return `${verb} ${path} ${offset} ${random.pick([length, 4296])}`;
  if (/rename|link$|exchange/.test(verb) && verb !== 'unlink') return `${verb} ${path} ${random.pick(FILES)}`;
  if (verb === 'move') return `rename ${random.pick(DIRECTORIES)} ${random.pick(DIRECTORIES)}`;
  if (verb === 'syncDirectory') return `syncDirectory ${random.pick(['.', '.', ...DIRECTORIES])}`;
  return `${verb} ${random.pick(verb.endsWith('Directory') ? DIRECTORIES : [path])}`;
}

function runs(script: Script): boolean {
  try {
    recordScript(script);
    return true;
  } catch (error) {
    if (error instanceof FileSystemError) return false;
    throw error;
  }
}
