import type { DatabaseFolder } from '../../files/folder.js';
import { haveSameContents, linkOrCopy } from '../file-copy.js';

/** For files that cannot be read, in whole or in part. */
export const LOST = 'lost';
/** For files that can be read, and that the repaired database does not use. */
export const REPLACED = 'lost/replaced';

/** Gives each file a second name in `place`, and overwrites nothing. When it returns, those are durable. */
export function keepCopies(folder: DatabaseFolder, place: string, names: readonly string[]): void {
  const { fs } = folder;
  if (!folder.has(place)) fs.makeDirectory(folder.path(place));
  for (const name of names) {
    const path = folder.path(name);
    let copy = folder.path(`${place}/${name}`);
    for (let suffix = 1; fs.stat(copy) !== undefined && !haveSameContents(fs, path, copy); suffix++) {
      copy = folder.path(`${place}/${name}.${suffix}`);
    }
    if (fs.stat(copy) === undefined) linkOrCopy(fs, path, copy);
  }
  // Once CURRENT has switched, the first names go, and a power cut would leave these files none.
  fs.syncDirectory(folder.path(place));
}
