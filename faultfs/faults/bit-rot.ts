import { type DiskImage, ImageFile } from '../disk/disk-image.js';
import { SECTOR_BYTES } from '../models/models.js';

export interface Rot {
  readonly path: string;
  readonly offset: number;
  readonly bit: number;
}

export function withRot(image: DiskImage, { path, offset, bit }: Rot): DiskImage {
  return withChangedFile(image, path, (bytes) => bytes.with(offset, bytes[offset] ^ (1 << bit)));
}

/** A sector that was written to one place has also landed on another. No file changes its size. */
export function withMisdirectedSector(
  image: DiskImage,
  from: Omit<Rot, 'bit'>,
  to: Omit<Rot, 'bit'>,
): DiskImage {
  const sector = new Uint8Array(SECTOR_BYTES);
  sector.set((image.get(from.path) as ImageFile).bytes.subarray(from.offset, from.offset + SECTOR_BYTES));
  return withChangedFile(image, to.path, (bytes) => bytes.map((byte, at) => sector[at - to.offset] ?? byte));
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
