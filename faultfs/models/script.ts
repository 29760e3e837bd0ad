/**
 * A notation for small disks and programs, in which the litmus tests and the kernels' observations are written.
 *
 * `d/ d/f=a100,b50 g=` is a directory, a file of 100 bytes "a" and 50 bytes "b", and an empty file. `_` stands for
 * zeros and `?` for garbage. Runs are at least 8 bytes long. `create f; append f b100; sync f` is a program, in which a
 * created file stays open under its first name. docs/kernels.md lists the steps.
 */

import { type DiskImage, ImageFile } from '../disk/disk-image.js';
import type { FileSystem, WritableFile } from '../disk/file-system.js';
import type { NameOperation, Operation, Recording } from '../disk/operation.js';
import type { SimulatedFile } from '../disk/simulated-file.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { garbage } from './effect.js';

const SHORTEST_RUN = 8;

/** What follows each verb: a path, a number, or runs of bytes. */
// biome-ignore format: a table
const VERBS = {
  create: 'p', close: 'p', append: 'pr', write: 'pnr', syncWrite: 'pnr', datasyncWrite: 'pnr',
  truncate: 'pn', fallocate: 'pn', reserve: 'pn', punch: 'pnn', zero: 'pnn',
  rename: 'pp', exchange: 'pp', link: 'pp', unlink: 'p', makeDirectory: 'p', removeDirectory: 'p',
  sync: 'p', datasync: 'p', syncDirectory: 'p',
} as const;
const WORDS = { p: /^(\.|\w+(\/\w+)*)$/, n: /^\d{1,6}$/, r: /^[a-z_]\d{1,6}(,[a-z_]\d{1,6})*$/ } as const;
const DISK_ENTRY = /^\w+(\/\w+)*(\/|=([a-z_?]\d{1,6}(,[a-z_?]\d{1,6})*)?)$/;

export interface Step {
  readonly verb: keyof typeof VERBS;
  readonly path: string;
  /** The second path, the numbers and the bytes, as far as the verb has them. */
  readonly target: string;
  readonly numbers: readonly number[];
  readonly bytes: Uint8Array;
}

export interface Script {
  readonly disk: string;
  readonly program: string;
}

export function bytesOf(runs: string): Uint8Array {
  let end = 0;
  const parts = runs
    .split(',')
    .filter(Boolean)
    .map((run) => {
      const start = end;
      end += Number(run.slice(1));
      return run[0] === '?'
        ? garbage({ start, end })
        : Buffer.alloc(end - start, run[0] === '_' ? 0 : run[0]);
    });
  return Uint8Array.from(Buffer.concat(parts));
}

/** For text from a user. Throws a `RangeError` for what is not in the notation. */
export function checkedDisk(text: string): DiskImage {
  const wrong = text.split(' ').find((entry) => entry !== '' && !DISK_ENTRY.test(entry));
  if (wrong !== undefined) throw new RangeError(`"${wrong}" is neither like d/ nor like f=a100`);
  return diskOf(text);
}

export function diskOf(text: string): DiskImage {
  const entries = text.split(' ').filter(Boolean);
  return new Map(
    entries.map((entry): [string, ImageFile | 'directory'] => {
      const [path, runs] = entry.split('=');
      return runs === undefined ? [path.slice(0, -1), 'directory'] : [path, new ImageFile(bytesOf(runs))];
    }),
  );
}

export function showBytes(bytes: Uint8Array): string {
  const runs: { symbol: string; length: number }[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (end < bytes.length && bytes[end] === bytes[start]) end++;
    const letter = bytes[start] === 0 ? '_' : String.fromCharCode(bytes[start]);
    const symbol = end - start >= SHORTEST_RUN && /[a-z_]/.test(letter) ? letter : '?';
    const last = runs.at(-1);
    if (last?.symbol === symbol) last.length += end - start;
    else runs.push({ symbol, length: end - start });
  }
  return runs.map(({ symbol, length }) => symbol + length).join(',');
}

export function showDisk(image: DiskImage): string {
  return [...image]
    .map(([path, entry]) => (entry === 'directory' ? `${path}/` : `${path}=${showBytes(entry.bytes)}`))
    .join(' ');
}

/** Throws a `RangeError` for what is not in the notation. */
export function stepsOf(program: string): Step[] {
  const texts = program.split(';').filter((text) => text.trim() !== '');
  return texts.map((text) => {
    const [verb, ...words] = text.trim().split(/\s+/) as [Step['verb'], ...string[]];
    if (!Object.hasOwn(VERBS, verb))
      throw new RangeError(`unknown step "${verb}"; use one of ${Object.keys(VERBS).join(', ')}`);
    const kinds = [...VERBS[verb]] as (keyof typeof WORDS)[];
    if (words.length !== kinds.length || !kinds.every((kind, at) => WORDS[kind].test(words[at]))) {
      const pattern = kinds.map((kind) => ({ p: 'PATH', n: 'NUMBER', r: 'BYTES' })[kind]).join(' ');
      throw new RangeError(`"${text.trim()}" must be like "${verb} ${pattern}"`);
    }
    const of = (kind: string): string[] => words.filter((_, at) => kinds[at] === kind);
    const [path, target = ''] = of('p');
    return { verb, path, target, numbers: of('n').map(Number), bytes: bytesOf(of('r').join()) };
  });
}

/** A step that `FileSystem` has no call for does what comes nearest. `handles` has the created files. */
export function runStep(fs: FileSystem, handles: Map<string, WritableFile>, step: Step): unknown {
  const { verb, path, target, numbers, bytes } = step;
  const file = (): WritableFile => handles.get(path) ?? fs.openForWriting(path);
  const grow = (size: number): void => (size > file().size ? file().truncate(size) : undefined);
  switch (verb) {
    case 'create':
      return handles.set(path, fs.createFile(path));
    case 'close':
      file().close();
      return handles.delete(path);
    case 'append':
      return file().append(bytes);
    case 'write':
    case 'syncWrite':
    case 'datasyncWrite':
      return file().writeAt(numbers[0], bytes);
    case 'truncate':
      return file().truncate(numbers[0]);
    case 'fallocate':
      return grow(numbers[0]);
    case 'reserve':
      return file();
    case 'punch':
    case 'zero':
      file().writeAt(numbers[0], new Uint8Array(Math.max(0, Math.min(numbers[1], file().size - numbers[0]))));
      return grow(verb === 'zero' ? numbers[0] + numbers[1] : 0);
    case 'sync':
    case 'datasync':
      return file().sync();
    case 'exchange':
      fs.rename(path, '~');
      fs.rename(target, path);
      return fs.rename('~', target);
    default:
      return fs[verb](path, target);
  }
}

export interface ScriptRecording extends Recording {
  /** The cut after each step, from the one before the first. */
  readonly cuts: readonly number[];
}

/** The operations that the strace importer makes of the same calls. Throws where a step fails. */
export function recordScript({ disk, program }: Script): ScriptRecording {
  const fs = new SimulatedFileSystem(checkedDisk(disk));
  const handles = new Map<string, WritableFile>();
  const operations: Operation[] = [];
  const cuts = [0];
  for (const step of stepsOf(program)) {
    const before = fs.recording.operations.length;
    runStep(fs, handles, step);
    operations.push(...asImported(step, fs.recording.operations.slice(before), operations.length));
    if (['fallocate', 'punch', 'zero'].includes(step.verb)) {
      const { inode, size } = (handles.get(step.path) ?? fs.openForWriting(step.path)) as SimulatedFile;
      const end = step.numbers[0] + (step.numbers[1] ?? 0);
      if (end < size) operations.push({ type: 'reserve', path: step.path, inode, size: end });
    }
    cuts.push(operations.length);
  }
  return { initial: fs.recording.initial, operations, cuts };
}

function asImported({ verb }: Step, simulated: Operation[], first: number): Operation[] {
  const [operation] = simulated;
  if (operation?.type === 'sync' && verb === 'datasync') return [{ ...operation, dataOnly: true }];
  if (operation?.type === 'write' && (verb === 'syncWrite' || verb === 'datasyncWrite')) {
    const { path, inode } = operation;
    return [operation, { type: 'syncWrite', path, inode, write: first, dataOnly: verb === 'datasyncWrite' }];
  }
  if (verb === 'fallocate' || verb === 'punch' || verb === 'zero')
    return simulated.map((it) => ({ ...it, byFallocate: true }));
  if (verb !== 'exchange') return simulated;
  const [{ path, inode, removes }, { inode: exchanged }, { adds, target }] = simulated as NameOperation[];
  return [{ type: 'exchange', path, inode, removes, adds, target, exchanged }];
}
