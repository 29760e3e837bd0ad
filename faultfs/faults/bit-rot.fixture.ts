import type { DiskImage } from '../disk/disk-image.js';
import type { Random } from '../random.js';
import type { Rot } from './bit-rot.js';

/** Each file that has bytes is as likely as any other, so that small ones such as CURRENT are hit too. */
export function randomRot(
  image: DiskImage,
  random: Random,
  eligible = (_path: string) => true,
): Rot | undefined {
  const files = [...image].flatMap(([path, entry]) =>
    entry !== 'directory' && entry.bytes.length > 0 && eligible(path)
      ? { path, size: entry.bytes.length }
      : [],
  );
  if (files.length === 0) return undefined;
  const { path, size } = random.pick(files);
  return { path, offset: random.below(size), bit: random.below(8) };
}
