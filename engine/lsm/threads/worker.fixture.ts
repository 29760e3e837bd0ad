/** The program of the tests' workers, whose disk does what the test says. */
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Mischief, Word } from './mischief.fixture.js';
import { serveTasks } from './serve-tasks.js';

serveTasks((shared: Int32Array) => ({
  fs: new InterceptedFileSystem(new RealFileSystem(), (call, proceed) => {
    if (call.name !== 'write') return proceed();
    const mischief = Atomics.load(shared, Word.mischief);
    if (mischief === Mischief.fail) throw new FileSystemError('ENOSPC', 'write', call.path);
    if (mischief === Mischief.exit) process.exit(7);
    Atomics.add(shared, Word.writesBegun, 1);
    Atomics.notify(shared, Word.writesBegun);
    if (mischief === Mischief.dawdle) Atomics.wait(shared, Word.mischief, mischief, 50);
    const result = proceed();
    Atomics.add(shared, Word.writesDone, 1);
    return result;
  }),
}));
