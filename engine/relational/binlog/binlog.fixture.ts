import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Binlog } from './binlog.js';
import { SegmentDirectory } from './segment-directory.js';

export const STORE_ID = Uint8Array.from({ length: 16 }, (_, at) => at);

export function readBinlog(fs) {
  return new Binlog(fs, new SegmentDirectory(fs, 'log'), () => {});
}

export function newBinlog(fs = new SimulatedFileSystem(), storeId = STORE_ID) {
  fs.makeDirectory('log');
  new SegmentDirectory(fs, 'log').create({ storeId, scheme: 'pasv', number: 1, firstTsn: 1 });
  const binlog = readBinlog(fs);
  binlog.openForAppending();
  return { fs, binlog };
}
