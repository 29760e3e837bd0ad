import { register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Import } from './resolve-hooks.js';

export interface Imported {
  readonly exported: Readonly<Record<string, unknown>>;
  /** The module, and all that it imports while it loads, but for powercut and Node's own modules. */
  readonly files: readonly string[];
}

const imports: Import[] = [];
let reports: MessagePort | undefined;

/** Imports the file at a real, absolute path. */
export async function importWithFiles(path: string): Promise<Imported> {
  reports ??= registerHooks();
  const url = pathToFileURL(path).href;
  const exported = await unlessStuck(import(url));
  for (let got = receiveMessageOnPort(reports); got; got = receiveMessageOnPort(reports))
    imports.push(got.message);
  const reached = new Set([url]);
  for (const from of reached) {
    for (const [importer, imported] of imports)
      if (importer === from && imported.startsWith('file:')) reached.add(imported);
  }
  return { exported, files: [...reached].map((each) => fileURLToPath(each)) };
}

/** When nothing is left that could end a top-level await, Node would exit without a word. */
function unlessStuck<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error('a top-level await never ends'));
    process.once('beforeExit', giveUp);
    loading.then(resolve, reject).finally(() => process.off('beforeExit', giveUp));
  });
}

function registerHooks(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  register('./resolve-hooks.js', import.meta.url, { data: port2, transferList: [port2] });
  return port1;
}
