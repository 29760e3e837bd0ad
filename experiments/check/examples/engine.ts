/**
 * A program: powercut's own store on the real disk. It prints what it is asked and what it promises, and
 * the oracle of `crash` judges the recovery against that.
 * Usage: node engine.js setup|run|verify SCHEME
 */

import { writeSync } from 'node:fs';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Ledger } from '../../oracle/ledger.js';
import { oracleFor } from '../../oracle/oracle.js';
import { parsePlan } from '../../plan/parse-plan.js';
import { runSettings } from '../../plan/run-settings.js';
import { expectationOf, type JournalEntry, readJournal } from '../../subjects/crashes/kill-journal.js';
import { checkRecovery } from '../../subjects/crashes/recovery-check.js';
import { StoreHost } from '../../subjects/host/store-host.js';

const [step, scheme] = process.argv.slice(2);
const settings = runSettings(parsePlan({ scheme, workload: 'kv', load: 6, transactions: 12 }), 0);
// The seeded scheduler interleaves the flushes as it does on the simulator.
const host = new StoreHost(settings, {
  disk: new RealFileSystem(),
  random: settings.random.fork('scheduler'),
});

function print(entry: JournalEntry): void {
  writeSync(1, `${JSON.stringify(entry)}\n`);
}

if (step === 'run') {
  host.recover();
  const ledger: Ledger = new Ledger([], {
    submitted: (transaction) => print({ submitted: transaction }),
    applied: (tsn, items) => print({ applied: tsn, items }),
    acknowledged: (tsn) => print({ acknowledged: tsn, promised: ledger.expectation.promised }),
  });
  host.ledger = ledger;
  host.work(0);
  host.subject.waitForBackgroundWork();
  host.close();
} else if (step === 'verify') {
  const expectation = expectationOf(readJournal(process.env.POWERCUT_STDOUT as string));
  const { violations } = checkRecovery(host, oracleFor(settings), expectation).verdict;
  host.abandon();
  for (const { kind, message } of violations) console.log(`${kind}: ${message}`);
  process.exitCode = violations.length > 0 ? 10 : 0;
}
