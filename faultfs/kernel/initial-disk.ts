/** The guest's initramfs: our init, and the modules that it needs in the order of their loading. */

import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { KernelError } from './kernel-error.js';
import { type Kernel, runTool } from './parts.js';

const INIT_SOURCE = fileURLToPath(new URL('../../../faultfs/kernel/guest-init.c', import.meta.url));
/** The file systems ask for their checksum by name at run time, so no list of dependencies has it. */
const ALWAYS = ['virtio_pci', 'virtio_blk', 'virtio_console', 'crc32c_generic'];
const UNPACKERS = { xz: 'xz', zst: 'zstd', gz: 'gzip' } as const;

/** Writes it into the folder `scratch`, and returns its path. */
export function writeInitialDisk(kernel: Kernel, modules: readonly string[], scratch: string): string {
  const [init, path] = [join(scratch, 'init'), join(scratch, 'initramfs')];
  runTool('gcc', ['-static', '-O2', '-o', init, INIT_SOURCE], { advice: 'apt-get install gcc libc6-dev' });
  const files = [
    ['init', fs.readFileSync(init)] as const,
    ...modulesInOrder(kernel, modules).map((bytes, at) => [`module-${at}`, bytes] as const),
    ['TRAILER!!!', Buffer.alloc(0)] as const,
  ];
  fs.writeFileSync(path, Buffer.concat(files.flatMap(([name, bytes], at) => cpioEntry(at + 1, name, bytes))));
  return path;
}

/** An unpacked package has no modules.dep, so each module's own list is read. */
function modulesInOrder({ release, modules: folder }: Kernel, wanted: readonly string[]): Buffer[] {
  if (folder === undefined) return [];
  const nameOf = (path: string): string =>
    basename(path)
      .replace(/\.ko.*/, '')
      .replaceAll('-', '_');
  const paths = new Map(
    fs
      .readdirSync(join(folder, 'kernel'), { recursive: true, encoding: 'utf8' })
      .filter((path) => /\.ko(\.\w+)?$/.test(path))
      .map((path) => [nameOf(path), join(folder, 'kernel', path)]),
  );
  const builtIn = fs.readFileSync(join(folder, 'modules.builtin'), 'utf8').split('\n').map(nameOf);
  const lacking = wanted.find((name) => !paths.has(name) && !builtIn.includes(name));
  if (lacking !== undefined)
    throw new KernelError('bad-input', `Linux ${release} lacks ${lacking}; name another kernel with --linux`);
  const loaded = new Map<string, Buffer>();
  const load = (name: string): void => {
    const path = paths.get(name);
    if (path === undefined || loaded.has(name)) return;
    const unpacker = UNPACKERS[path.split('.').at(-1) as keyof typeof UNPACKERS];
    const bytes = unpacker === undefined ? fs.readFileSync(path) : runTool(unpacker, ['-dc', path]);
    const needed = /\0depends=([^\0]*)/.exec(bytes.toString('latin1'))?.[1] ?? '';
    for (const other of needed.split(',')) load(nameOf(other));
    loaded.set(name, bytes);
  };
  for (const name of [...ALWAYS, ...wanted]) load(name);
  return [...loaded.values()];
}

/** An executable file in the "newc" format. */
function cpioEntry(inode: number, name: string, bytes: Buffer): Buffer[] {
  const fields = [inode, 0o100755, 0, 0, 1, 0, bytes.length, 0, 0, 0, 0, name.length + 1, 0];
  const head = Buffer.from(`070701${fields.map((it) => it.toString(16).padStart(8, '0')).join('')}${name}\0`);
  return [head, bytes].flatMap((part) => [part, Buffer.alloc(-part.length & 3)]);
}
