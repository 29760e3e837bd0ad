/**
 * A thread that starts the workers and reports their deaths. Node tells of a thread's end only through its
 * parent's event loop, and that of the main thread may never turn.
 */
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { plainError, Signal, sendReply, type WorkerOrder } from './messages.js';

const signals = workerData as Int32Array;

function start({ program, setup, deathPort }: WorkerOrder): void {
  const reportDeath = (cause: unknown): void => {
    const message = `a ${setup.kind} thread died: ${plainError(cause).message}`;
    sendReply(deathPort, signals, { error: { name: 'Error', message } });
  };
  try {
    let failure: unknown;
    new Worker(new URL(program), { workerData: setup, transferList: [setup.port] })
      .on('error', (error) => {
        failure = error;
      })
      .on('exit', (code) => reportDeath(failure ?? `it exited with code ${code}`));
  } catch (error) {
    reportDeath(error);
  }
}

parentPort?.on('message', start);
Atomics.store(signals, Signal.supervisorIsUp, 1);
