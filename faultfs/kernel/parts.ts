/** Finds the kernel and the programs that the rig needs, and fetches them through apt without installing anything. */

import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { KernelError } from './kernel-error.js';

export interface Kernel {
  /** As `uname -r` prints it. */
  readonly release: string;
  readonly image: string;
  /** Its folder of modules. A kernel with everything built in has none. */
  readonly modules: string | undefined;
}

export const DEFAULT_SERIES = '6.12';

/** The Debian package of each. */
const TOOLS = {
  'qemu-system-x86_64': 'qemu-system-x86',
  mke2fs: 'e2fsprogs',
  'mkfs.xfs': 'xfsprogs',
  'mkfs.btrfs': 'btrfs-progs',
  xz: 'xz-utils',
  zstd: 'zstd',
  gzip: 'gzip',
  gcc: 'gcc libc6-dev',
  'apt-get': 'apt',
  'apt-cache': 'apt',
  dpkg: 'dpkg',
} as const;
export type Tool = keyof typeof TOOLS;
/** A compiler does not work from unpacked packages. */
const FETCHED_TOOLS: readonly Tool[] = ['qemu-system-x86_64', 'mke2fs', 'mkfs.xfs', 'mkfs.btrfs', 'xz'];

const SERIES = /^\d+\.\d+$/;
const byVersion = new Intl.Collator('en', { numeric: true }).compare;

/** All that is in it can be fetched or made again. */
function cacheFolder(): string {
  const { XDG_CACHE_HOME = '' } = process.env;
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'powercut');
}

/** Where fetched programs are unpacked. */
export function toolsFolder(): string {
  return join(cacheFolder(), 'tools');
}

function pathOf(tool: Tool): string | undefined {
  const usual = ['/usr/bin', '/bin', '/usr/sbin', '/sbin'];
  return [
    ...(process.env.PATH ?? '').split(':').filter(isAbsolute),
    ...usual.slice(2),
    ...usual.map((folder) => toolsFolder() + folder),
  ]
    .map((folder) => join(folder, tool))
    .find((path) => fs.existsSync(path));
}

/** How to start a program, be it installed or fetched. */
export function findTool(tool: Tool): { path: string; env: NodeJS.ProcessEnv; isFetched: boolean } {
  const path = pathOf(tool);
  if (path === undefined) {
    const fetch = FETCHED_TOOLS.includes(tool) ? 'run powercut kernel fetch, or ' : '';
    throw new KernelError('missing', `a real kernel needs ${tool}; ${fetch}apt-get install ${TOOLS[tool]}`);
  }
  const isFetched = path.startsWith(`${toolsFolder()}/`);
  const libraries = ['/usr/lib', '/lib'].map((folder) => `${toolsFolder()}${folder}/x86_64-linux-gnu`);
  const env = { ...process.env, LC_ALL: 'C', ...(isFetched && { LD_LIBRARY_PATH: libraries.join(':') }) };
  return { path, env, isFetched };
}

/** Returns what it printed. `advice` follows its error. */
export function runTool(tool: Tool, words: readonly string[], { cwd = '/', advice = '' } = {}): Buffer {
  const { path, env } = findTool(tool);
  const { status, stdout, stderr, error } = spawnSync(path, words, { env, cwd, maxBuffer: 2 ** 30 });
  if (status === 0) return stdout;
  const said = error?.message ?? `${stderr}`.trim().split('\n').slice(-2).join(' ');
  throw new KernelError('failed', `${tool} failed: ${said}${advice && `; ${advice}`}`);
}

/** `named` is a series that was fetched, such as 6.12, or the path of a kernel's image. By default, the newest fetched. */
export function findKernel(named?: string): Kernel {
  if (process.platform !== 'linux' || process.arch !== 'x64')
    throw new KernelError('bad-input', 'a real kernel needs Linux on x86-64');
  if (named !== undefined && !SERIES.test(named)) return kernelAt(named);
  const folder = join(cacheFolder(), 'kernels');
  const release = (fs.existsSync(folder) ? fs.readdirSync(folder) : [])
    .filter((name) => named === undefined || seriesOf(name) === named)
    .sort(byVersion)
    .at(-1);
  if (release !== undefined) return kernelAt(join(folder, release, 'boot', `vmlinuz-${release}`));
  const [which, flag] = named === undefined ? ['no kernel', ''] : [`no Linux ${named}`, ` --linux ${named}`];
  throw new KernelError(
    'missing',
    `${which} has been fetched; run powercut kernel fetch${flag}, or name a vmlinuz with --linux`,
  );
}

/** Such as 6.12, of 6.12.9+deb12-amd64. */
export function seriesOf(release: string): string {
  return /^\d+\.\d+/.exec(release)?.[0] ?? release;
}

/** The modules lie where both an installed and an unpacked package have them. */
function kernelAt(path: string): Kernel {
  const head = Buffer.alloc(2 ** 16);
  let image: string;
  try {
    image = fs.realpathSync(path);
    const file = fs.openSync(image, 'r');
    try {
      fs.readSync(file, head);
    } finally {
      fs.closeSync(file);
    }
  } catch (error) {
    throw new KernelError('bad-input', `${path} cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
  // The x86 boot protocol has a magic number here, and then where the version's text begins.
  const versionAt = head.readUInt16LE(0x20e) + 0x200;
  const release = /^[\w.+~-]+/.exec(head.toString('latin1', versionAt, versionAt + 100))?.[0];
  if (head.toString('latin1', 0x202, 0x206) !== 'HdrS' || release === undefined)
    throw new KernelError('bad-input', `${path} is no x86 Linux kernel; name a vmlinuz or a bzImage`);
  const modules = ['lib', 'usr/lib']
    .flatMap((library) => [dirname(dirname(image)), dirname(image)].map((root) => join(root, library)))
    .map((library) => join(library, 'modules', release))
    .find((folder) => fs.existsSync(folder));
  return { release, image, modules };
}

/**
 * Unpacks Debian's newest kernel of a series, and the programs that are not installed, into the cache. It needs
 * no root. Without a series it takes the default one or, where apt has none of that, the newest.
 */
export function fetchParts(series: string | undefined, say: (line: string) => void): Kernel {
  const missing = FETCHED_TOOLS.filter((tool) => pathOf(tool) === undefined).map((tool) => TOOLS[tool]);
  if (missing.length > 0) {
    say(`Fetching ${missing.join(', ')}`);
    const plan = runTool('apt-get', ['--simulate', '--no-install-recommends', 'install', ...missing], APT);
    const needed = [...`${plan}`.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name);
    unpack([...new Set([...missing, ...needed])], (unpacked) =>
      fs.cpSync(unpacked, toolsFolder(), { recursive: true, verbatimSymlinks: true }),
    );
  }
  if (series !== undefined && !SERIES.test(series)) return findKernel(series);
  // The cloud kernels are smaller, but lack 9p, through which the guest sees the host's programs.
  const releases = `${runTool('apt-cache', ['pkgnames', 'linux-image-'])}`
    .split('\n')
    .flatMap((name) => /^linux-image-(\d+\.\d+\.\d+(?:-\d+|\+\w+)?-(?:amd64|generic))$/.exec(name)?.[1] ?? [])
    .sort(byVersion);
  const release =
    releases.findLast((it) => seriesOf(it) === (series ?? DEFAULT_SERIES)) ??
    (series === undefined ? releases.at(-1) : undefined);
  if (release === undefined) {
    const offered = [...new Set(releases.map(seriesOf))].join(', ');
    throw offered === ''
      ? new KernelError('missing', 'apt knows of no kernel; run apt-get update')
      : new KernelError('bad-input', `apt has no Linux ${series}; it has ${offered}`);
  }
  const folder = join(cacheFolder(), 'kernels', release);
  if (!fs.existsSync(folder)) {
    say(`Fetching Linux ${release}`);
    // Ubuntu keeps a kernel's modules in packages of their own.
    const parts = release.endsWith('generic') ? ['image', 'modules', 'modules-extra'] : ['image'];
    fs.mkdirSync(dirname(folder), { recursive: true });
    unpack(
      parts.map((part) => `linux-${part}-${release}`),
      (unpacked) => fs.renameSync(unpacked, folder),
    );
  }
  return findKernel(seriesOf(release));
}

const APT = { advice: 'apt-get update may help' };

function unpack(packages: readonly string[], keep: (unpacked: string) => void): void {
  fs.mkdirSync(cacheFolder(), { recursive: true });
  const cwd = fs.mkdtempSync(join(cacheFolder(), 'download-'));
  try {
    runTool('apt-get', ['download', ...packages], { ...APT, cwd });
    for (const name of fs.readdirSync(cwd)) runTool('dpkg', ['--extract', name, 'unpacked'], { cwd });
    keep(join(cwd, 'unpacked'));
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
}
