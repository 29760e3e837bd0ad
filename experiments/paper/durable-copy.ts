import { readImage, writeImage } from '../../faultfs/disk-image.js';
import { RealFileSystem } from '../../faultfs/real-file-system.js';

/** Copies a store into the empty folder `to`, and returns its files there. No write is left for a timed sync. */
export function copyDurably(from: string, to: string): string[] {
  const disk = new RealFileSystem();
  const image = readImage(disk, from);
  writeImage(image, disk, to);
  return [...image].flatMap(([path, entry]) => (entry === 'directory' ? [] : `${to}/${path}`));
}
