/** A program: runs a workload on the real disk, and sends itself SIGKILL at a seeded call of its main thread. */

import { appendFileSync } from 'node:fs';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import type { Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Ledger } from '../../oracle/ledger.js';
import { kindOfPath } from '../../plan/file-kinds.js';
import { loadSameModules } from '../../plan/modules/load-modules.js';
import { runSettings } from '../../plan/run-settings.js';
import { StoreHost } from '../host/store-host.js';
import { changesDisk, type JournalEntry, type VictimOrders } from './kill-journal.js';
import { errorText } from './recovery-check.js';
import { recordRun } from './run-recorder.js';

const orders = JSON.parse(process.argv[2]) as VictimOrders;
await loadSameModules(JSON.parse(process.argv[3]));
const settings = runSettings(orders.plan, orders.run);
const lastCall = orders.recoverOnly ? orders.nth : amongMainThreadCalls(orders.nth);
let calls = 0;

/**
 * The order counts the calls of the same run on the simulator. Here the workers make those that write the
 * jobs' tables, so without this many kills would come only after the end of the run.
 */
function amongMainThreadCalls(nth: number): number {
  const all = recordRun(runSettings(orders.plan, orders.run)).trace.calls.filter(changesDisk);
  const byWorkers = all.filter(({ name, path }) => kindOfPath(path) === 'table' && name !== 'unlink');
  return Math.ceil((nth * (all.length - byWorkers.length)) / all.length);
}

function write(entry: JournalEntry): void {
  appendFileSync(orders.journal, `${JSON.stringify(entry)}\n`);
}

function die(): never {
  write({ killedIn: host.phase });
  process.kill(process.pid, 'SIGKILL');
  for (;;);
}

const trap: Interceptor = (call, proceed) => {
  if (!changesDisk(call)) return proceed();
  const isLast = ++calls === lastCall;
  if (isLast && orders.when === 'before') die();
  const result = proceed();
  write({ call: `${call.name} ${call.path.replace(`${orders.directory}/`, '')}`, phase: host.phase });
  return isLast ? die() : result;
};

const host: StoreHost = new StoreHost(settings, {
  disk: new RealFileSystem(),
  directory: orders.directory,
  random: settings.random.fork('scheduler'),
  interceptors: [trap],
  threads: { smallestJobBytes: 0 },
});
process.on('uncaughtException', (error) => {
  write({ failed: errorText(error), byMachine: error instanceof FileSystemError && error.code !== 'ENOENT' });
  process.exit(1);
});
host.recover();
if (!orders.recoverOnly) {
  const ledger: Ledger = new Ledger([], {
    submitted: (transaction) => write({ submitted: transaction }),
    applied: (tsn, items) => write({ applied: tsn, items }),
    acknowledged: (tsn) => write({ acknowledged: tsn, promised: ledger.expectation.promised }),
  });
  host.ledger = ledger;
  host.work(0);
  host.subject.waitForBackgroundWork();
  host.close();
}
die();
