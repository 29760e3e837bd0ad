/** The public entry point, `powercut/faultfs`. Whatever is added here has to be kept for good. */

export {
  type FileLock,
  type FileStatus,
  type FileSystem,
  FileSystemError,
  type ReadableFile,
  type WritableFile,
} from './disk/file-system.js';
export { RealFileSystem } from './disk/real-file-system.js';
export type { PersistenceModel } from './models/models.js';
export { type CrashTest, type CrashTestResult, crashTest } from './search/crash-test.js';
