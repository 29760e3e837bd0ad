/** The public entry point, `powercut/faultfs`. Whatever is added here has to be kept for good. */
export { type CrashTest, type CrashTestResult, crashTest } from './crash/crash-test.js';
export {
  type FileLock,
  type FileStatus,
  type FileSystem,
  FileSystemError,
  type ReadableFile,
  type WritableFile,
} from './file-system.js';
export type { PersistenceModel } from './models.js';
export { RealFileSystem } from './real-file-system.js';
