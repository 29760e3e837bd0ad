import { join } from 'node:path';
import { FILE_KINDS } from '../../analysis/results/results.js';
import { formatCount } from '../../analysis/wording.js';
import { DATABASE_DIRECTORY } from '../../engine/relational/store-recovery.js';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { parsePlan } from '../plan/parse-plan.js';
import { runSettings } from '../plan/run-settings.js';
import { claimEmptyFolder } from '../runner/output-folder.js';
import { StoreHost } from '../subjects/host/store-host.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import {
  asFlag,
  listOf,
  MODULE_OPTION,
  SCHEME_HELP,
  STORE_OPTIONS,
  settingsFrom,
  textOption,
} from './options.js';
import { Progress } from './progress.js';

const PLAN_OPTIONS = {
  scheme: { ...textOption(`One of ${SCHEME_HELP}`), default: 'pasv' },
  ...STORE_OPTIONS,
  faults: textOption('Only slow works on the real disk'),
} as const;

export const workloadCommand = command(
  'workload',
  'Run a workload on the real disk, and close the store',
  (parser) =>
    parser
      .options({
        ...PLAN_OPTIONS,
        ...MODULE_OPTION,
        dir: {
          ...textOption("A new or empty folder; the engine's files go into its db/"),
          demandOption: true,
        },
      })
      .example(
        '$0 workload --scheme pasv --transactions 2000 --dir store',
        'Then try: $0 db list-column-families store/db',
      )
      .example('$0 workload --load 100000 --write-buffer-size 4194304 --dir big', 'A larger graph'),
  async (flags) => {
    await loadModules(flags.module);
    const plan = parsePlan({ ...settingsFrom(flags, PLAN_OPTIONS), faults: listOf(flags.faults) }, asFlag);
    if (plan.faults.some((fault) => fault !== 'slow'))
      throw new UsageError('--faults: on the real disk only slow can be injected');
    claimEmptyFolder(flags.dir);
    const settings = runSettings(plan, 0);
    const host = new StoreHost(settings, {
      disk: new RealFileSystem(),
      directory: flags.dir,
      random: settings.random.fork('scheduler'),
      threads: {},
    });
    const progress = new Progress();
    const startMs = performance.now();
    let commits = 0;
    const onCommit = (): void => {
      commits++;
      progress.update(() => `${formatCount(commits)} transactions committed`);
    };
    try {
      host.recover();
      host.work(0, plan.transactions, onCommit);
      host.subject.waitForBackgroundWork();
      host.close();
    } finally {
      host.abandon();
      progress.end();
    }
    const seconds = ((performance.now() - startMs) / 1000).toFixed(2);
    const written = FILE_KINDS.map((kind) => `${kind} ${host.counter.of(kind).bytesWritten}`).join(', ');
    console.log(
      `${plan.workload} under ${plan.scheme}: the load and ${plan.transactions} transactions took ${seconds} s on the real disk.`,
    );
    console.log(`Bytes written: ${written}. Syncs: ${host.counter.total('syncs')}.`);
    console.log(`The engine's files are in ${join(flags.dir, DATABASE_DIRECTORY)}`);
    return EXIT.held;
  },
);
