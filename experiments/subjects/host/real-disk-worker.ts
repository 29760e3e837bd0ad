/** The program of a thread that writes tables on the real disk, and counts what that takes. */
import { serveTasks } from '../../../engine/lsm/threads/serve-tasks.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { IoCounter } from '../../../faultfs/disk/io-counter.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { type Slowness, sleep, slowDisk } from '../../../faultfs/faults/slow-disk.js';
import { countedKind } from '../../plan/file-kinds.js';
import type { WorkerIo } from './real-disk.js';

serveTasks((slowness: Slowness | undefined) => {
  const kinds = new Set<string>();
  const counter = new IoCounter((call) => {
    const kind = countedKind(call);
    kinds.add(kind);
    return kind;
  });
  let delays = 0;
  const wait = (ms: number): void => {
    delays++;
    sleep(ms);
  };
  const counted = new InterceptedFileSystem(new RealFileSystem(), counter.intercept);
  return {
    fs: slowness === undefined ? counted : new InterceptedFileSystem(counted, slowDisk(slowness, wait)),
    report: (): WorkerIo => ({ counts: [...kinds].map((kind) => [kind, counter.of(kind)]), delays }),
  };
});
