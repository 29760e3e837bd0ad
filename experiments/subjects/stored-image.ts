/** A disk image as a failure file holds it. */

import { constants } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import { z } from 'zod';
import { type DiskImage, ImageFile } from '../../faultfs/disk/disk-image.js';
import { PagedFile } from '../../faultfs/disk/paged-file.js';
import { PERMISSION_BITS } from '../../faultfs/disk/real-folder.js';
import { UsageError } from '../usage-error.js';

const MAX_FILE_BYTES = 2 ** 30;
const { S_IFMT, S_IFREG, S_IFLNK, S_IFIFO } = constants;

/**
 * A path, and its deflated bytes in base64 or null for a directory. A file of a real folder also has its
 * `st_mode`, or the earlier path to which it is a hard link.
 */
export const storedImageSchema = z.array(
  z.tuple([z.string(), z.base64().nullable(), z.union([z.int().min(0), z.string()]).optional()]),
);
type StoredImage = z.infer<typeof storedImageSchema>;

export function packed(bytes: Uint8Array): string {
  return deflateSync(bytes).toString('base64');
}

export function unpacked(text: string, what: string): Uint8Array {
  try {
    return new Uint8Array(inflateSync(Buffer.from(text, 'base64'), { maxOutputLength: MAX_FILE_BYTES }));
  } catch {
    throw new UsageError(`${what} are damaged`);
  }
}

export function encodeImage(image: DiskImage): (string | number | null)[][] {
  const firstNames = new Map<ImageFile, string>();
  return [...image].map(([path, entry]) => {
    if (entry === 'directory') return [path, null];
    if (entry.mode === undefined) return [path, packed(entry.bytes)];
    const linkedTo = firstNames.get(entry);
    if (linkedTo !== undefined) return [path, '', linkedTo];
    firstNames.set(entry, path);
    return [path, packed(entry.bytes), entry.mode];
  });
}

export function decodeImage(files: StoredImage, place: string): DiskImage {
  const image = new Map<string, ImageFile | 'directory'>();
  for (const [path, contents, detail] of files) {
    const name = JSON.stringify(path);
    // These names are written below the folder of `--export`, and must stay there.
    const parts = path.split('/');
    // On Windows a backslash parts names too.
    const forbidden = process.platform === 'win32' ? /^\.{0,2}$|[\\\0]/ : /^\.{0,2}$|\0/;
    const parent = parts.length === 1 ? 'directory' : image.get(parts.slice(0, -1).join('/'));
    if (parent !== 'directory' || image.has(path) || parts.some((part) => forbidden.test(part)))
      throw new UsageError(`${place}: ${name} is not a path inside the store`);
    const entry =
      typeof detail === 'string'
        ? image.get(detail)
        : contents === null
          ? 'directory'
          : fileOf(unpacked(contents, `${place}: the contents of ${name}`), detail);
    if (entry === undefined || (entry === 'directory' && detail !== undefined))
      throw new UsageError(`${place}: ${name} is no file, and no link to one`);
    image.set(path, entry);
  }
  return image;
}

/** A file from elsewhere gets no set-user-ID bit here. */
function fileOf(bytes: Uint8Array, mode: number | undefined): ImageFile | undefined {
  if (mode === undefined) return new ImageFile(bytes);
  const isKnownType = [S_IFREG, S_IFLNK, S_IFIFO].includes(mode & S_IFMT);
  return isKnownType ? PagedFile.of(bytes, mode & (S_IFMT | PERMISSION_BITS)) : undefined;
}
