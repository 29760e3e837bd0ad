import { type DiskImage, ImageFile } from '../disk/disk-image.js';
import type { Random } from '../random.js';

export interface Rot {
  readonly path: string;
  readonly offset: number;
  readonly bit: number;
}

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

export function withRot(image: DiskImage, { path, offset, bit }: Rot): DiskImage {
  return withChangedFile(image, path, (bytes) => bytes.with(offset, bytes[offset] ^ (1 << bit)));
}

/** Changes the file under all its names. */
export function withChangedFile(
  image: DiskImage,
  path: string,
  change: (bytes: Uint8Array) => Uint8Array,
): DiskImage {
  const file = image.get(path);
  if (!(file instanceof ImageFile)) throw new RangeError(`the image has no file ${path}`);
  const changed = new ImageFile(change(file.bytes));
  return new Map([...image].map(([name, entry]) => [name, entry === file ? changed : entry]));
}
