import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { describeOperation } from '../disk/operation.js';
import { readFolder, writeFolder } from '../disk/real-folder.js';
import { allChoices } from '../models/choices.js';
import { diskOf, pointOf, showDisk } from '../models/states.fixture.js';
import { scratchFolder } from '../testing.fixture.js';
import { ignoring } from './ignore.js';
import { straceArguments, TRACED_ENVIRONMENT, TraceImporter } from './importer.js';

function newFolder(context) {
  const folder = `${realpathSync(scratchFolder(context))}/folder`;
  mkdirSync(folder);
  return folder;
}

/** Runs a shell command under the real strace, in a folder whose parent is scratch too. */
export function traceCommand(context, command, { setup = '', ignore = [], env = {}, more = [] } = {}) {
  const folder = newFolder(context);
  const options = { cwd: folder, env: { ...process.env, ...TRACED_ENVIRONMENT, ...env } };
  assert.equal(spawnSync('sh', ['-ec', setup], options).status, 0);
  const ignored = ignoring(ignore);
  const importer = new TraceImporter({ folder, initial: readFolder(folder, ignored), ignored });
  // Through cat, so that the program's output is a pipe and not Node's socket.
  const traced = [
    'timeout',
    '-s',
    'KILL',
    '120',
    'strace',
    ...straceArguments(),
    ...more,
    '-o',
    '../log',
    '--',
    'sh',
    '-ec',
    command,
  ];
  const run = spawnSync('sh', ['-c', '{ "$@"; echo $? >../status; } | cat', 'sh', ...traced], options);
  assert.equal(readFileSync(`${folder}/../status`, 'utf8'), '0\n', `${run.stderr}`);
  importer.push(readFileSync(`${folder}/../log`));
  return importer.finish(run.stdout);
}

/**
 * Imports a written log. Lines are of process 1 unless they say otherwise, `@` is the folder, and `"a8"` eight
 * bytes "a". `initial` and `left` are the folder before and after, in the notation of `diskOf`.
 */
export function importLog(
  context,
  log,
  left,
  { initial = '', ignore = [], maxBytes = undefined, printed = undefined } = {},
) {
  const folder = newFolder(context);
  writeFolder(typeof left === 'string' ? diskOf(left) : left, folder);
  const before = newFolder(context);
  writeFolder(diskOf(initial), before);
  const importer = new TraceImporter({
    folder,
    initial: readFolder(before),
    ignored: ignoring(ignore),
    umask: 0o22,
    maxBytes,
  });
  const lines = log
    .trim()
    .split('\n')
    .map((line) => line.trim().replace(/^(?!\d)/, '1 '));
  const text = `${lines.join('\n')}\n`
    .replaceAll('@', folder)
    .replace(/"([a-z])(\d+)"/g, (_, letter, count) => `"${letter.repeat(Number(count))}"`);
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += 37) importer.push(bytes.subarray(at, at + 37));
  return importer.finish(printed === undefined ? undefined : Buffer.from(printed));
}

export function stepsOf(trace) {
  return trace.recording.operations.map(describeOperation);
}

/** All that a power cut at the end, or at `cut`, can leave. */
export function crashStatesOf(trace, model = 'posix', cut = undefined) {
  const point = pointOf(trace.recording, model, cut);
  return [...new Set([...allChoices(point)].map((choice) => showDisk(point.image(choice))))].sort();
}
