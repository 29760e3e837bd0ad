import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { JobKind } from '../scheduling/scheduler.js';
import type { TableTask } from '../scheduling/table-task.js';
import { type Reply, type Request, Signal, TaskState, type WorkerOrder } from './messages.js';

const SUPERVISOR = new URL('./supervisor.js', import.meta.url);
const WAIT_SLICE_MS = 1000;
/** Nobody watches the supervisor. After so many silent waits before it is up, it counts as dead. */
const SLICES_FOR_START = 60;

export interface PoolSettings {
  /** A module that calls `serveTasks`. */
  readonly program: URL;
  /** Cloned for each worker. */
  readonly data?: unknown;
  readonly onReport?: (report: unknown) => void;
}

/** A task that a worker has been given. */
export interface Assignment {
  readonly state: Int32Array;
  /** Set once the worker is done with the task, or dead. */
  reply: Reply | undefined;
}

interface Thread {
  readonly kind: JobKind;
  readonly port: MessagePort;
  readonly deathPort: MessagePort;
  assignment: Assignment | undefined;
}

/**
 * The workers for flushes and those, of lower priority, for compactions. A pool grows whenever all its
 * threads are busy, so the databases' options bound it, and a flush never waits behind a compaction.
 */
export class WorkerPools {
  readonly #settings: PoolSettings;
  readonly #signals = new Int32Array(new SharedArrayBuffer(4 * Signal.count));
  readonly #threads = new Set<Thread>();
  #supervisor: Worker | undefined;
  #newsSeen = 0;
  #silentSlices = 0;

  constructor(settings: PoolSettings) {
    this.#settings = settings;
  }

  assign(task: TableTask): Assignment {
    this.collect();
    const idle = [...this.#threads].find((each) => each.kind === task.purpose && !each.assignment);
    const thread = idle ?? this.#startThread(task.purpose);
    const state = new Int32Array(new SharedArrayBuffer(4));
    thread.port.postMessage({ task, state } satisfies Request);
    thread.assignment = { state, reply: undefined };
    return thread.assignment;
  }

  /** Starts a thread of this kind, unless there is one. */
  startOne(kind: JobKind): void {
    if (![...this.#threads].some((thread) => thread.kind === kind)) this.#startThread(kind);
  }

  /** Takes in the replies and the deaths that there are. */
  collect(): void {
    const news = Atomics.load(this.#signals, Signal.news);
    if (news === this.#newsSeen) return;
    this.#newsSeen = news;
    for (const thread of this.#threads) {
      const death = receiveMessageOnPort(thread.deathPort);
      const reply = receiveMessageOnPort(thread.port);
      if (reply !== undefined) this.#settle(thread, reply.message);
      if (death !== undefined) this.#retire(thread, death.message);
    }
  }

  /** Blocks until there may be something new, and takes it in. */
  wait(): void {
    const isSilent = Atomics.wait(this.#signals, Signal.news, this.#newsSeen, WAIT_SLICE_MS) === 'timed-out';
    this.collect();
    if (!isSilent || Atomics.load(this.#signals, Signal.supervisorIsUp) === 1) return;
    if (++this.#silentSlices >= SLICES_FOR_START) this.close('the worker threads did not start');
  }

  /** When it returns, the worker has closed the task's files and will not touch them again. */
  cancel(assignment: Assignment): void {
    if (assignment.reply !== undefined) return;
    if (Atomics.exchange(assignment.state, 0, TaskState.cancelled) === TaskState.sent) {
      for (const thread of this.#threads) if (thread.assignment === assignment) this.#settle(thread, {});
    }
    while (assignment.reply === undefined) this.wait();
  }

  /** Fails the tasks that are left, and ends the threads. A later task starts new ones. */
  close(message = 'the worker threads were stopped'): void {
    for (const thread of this.#threads) {
      const { assignment } = thread;
      if (assignment !== undefined) {
        this.cancel(assignment);
        assignment.reply = { error: { name: 'Error', message } };
      }
      this.#retire(thread, {});
    }
    void this.#supervisor?.terminate();
    this.#supervisor?.unref();
    this.#supervisor = undefined;
  }

  #settle(thread: Thread, reply: Reply): void {
    if (thread.assignment !== undefined) thread.assignment.reply = reply;
    thread.assignment = undefined;
    if (reply.report !== undefined) this.#settings.onReport?.(reply.report);
  }

  #retire(thread: Thread, reply: Reply): void {
    this.#settle(thread, reply);
    this.#threads.delete(thread);
    thread.port.close();
    thread.deathPort.close();
  }

  #startThread(kind: JobKind): Thread {
    const { program, data } = this.#settings;
    const tasks = new MessageChannel();
    const death = new MessageChannel();
    const order: WorkerOrder = {
      program: program.href,
      setup: { kind, port: tasks.port2, signals: this.#signals, data },
      deathPort: death.port2,
    };
    this.#supervisor ??= this.#startSupervisor();
    this.#supervisor.postMessage(order, [tasks.port2, death.port2]);
    const thread = { kind, port: tasks.port1, deathPort: death.port1, assignment: undefined };
    this.#threads.add(thread);
    return thread;
  }

  #startSupervisor(): Worker {
    Atomics.store(this.#signals, Signal.supervisorIsUp, 0);
    this.#silentSlices = 0;
    // Some of the process's own flags, such as --input-type, would keep a thread from loading a file.
    const supervisor = new Worker(SUPERVISOR, { workerData: this.#signals, execArgv: [] });
    // A failure to start shows in `wait`, and must not end the process as an unhandled event.
    supervisor.on('error', () => {}).unref();
    return supervisor;
  }
}
