import { type DiskImage, ImageFile } from '../disk/disk-image.js';

export interface Rot {
  readonly path: string;
  readonly offset: number;
  readonly bit: number;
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
