import type { MessagePort } from 'node:worker_threads';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { EngineError, type EngineErrorCode } from '../errors.js';
import type { JobKind } from '../scheduling/scheduler.js';
import type { TableTask, TaskResult } from '../scheduling/table-task.js';

/** The words that all threads of one scheduler share. `news` rises after each message to the main thread. */
export const Signal = { news: 0, supervisorIsUp: 1, count: 2 } as const;

/** A task that is cancelled while it is `sent` is never begun, and gets no reply. */
export const TaskState = { sent: 0, begun: 1, cancelled: 2 } as const;

/** What a worker starts with. */
export interface WorkerSetup {
  readonly kind: JobKind;
  readonly port: MessagePort;
  readonly signals: Int32Array;
  /** For the program, which makes the worker's file system from it. */
  readonly data: unknown;
}

/** Asks the supervisor for a worker. */
export interface WorkerOrder {
  readonly program: string;
  readonly setup: WorkerSetup;
  /** Gets a `Reply` with the cause once the worker has ended. */
  readonly deathPort: MessagePort;
}

export interface Request {
  readonly task: TableTask;
  /** One shared word: a `TaskState`. */
  readonly state: Int32Array;
}

/** With neither a result nor an error, the task was cancelled. */
export interface Reply {
  readonly result?: TaskResult;
  readonly error?: PlainError;
  readonly report?: unknown;
}

/** Cloning an error would lose its class and its code. */
export interface PlainError {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
  readonly code?: string;
  readonly path?: string;
}

export function sendReply(port: MessagePort, signals: Int32Array, reply: Reply): void {
  port.postMessage(reply);
  Atomics.add(signals, Signal.news, 1);
  Atomics.notify(signals, Signal.news);
}

export function plainError(error: unknown): PlainError {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  const { name, message, stack, code, path } = error as PlainError;
  return { name, message, stack, code, path };
}

export function revivedError({ name, message, stack, code = '', path = '' }: PlainError): Error {
  let error = new Error(message);
  if (name === 'FileSystemError') error = new FileSystemError(code, 'use', path);
  else if (name === 'EngineError') error = new EngineError(code as EngineErrorCode, message);
  return Object.assign(error, { message, stack: stack ?? error.stack });
}
