import { type ResultFiles, resultFileTexts } from '../../analysis/results/result-files.js';
import type { Experiment } from '../plan/experiment-file.js';
import { runExperiment, runShard } from '../runner/runner.js';
import type { PartialTally } from '../subjects/crashes/tally.js';
import { EXIT } from './command.js';
import type { LongWork } from './long-work.js';
import { writeReport } from './write-reports.js';

/** What `crash` and `run` do. They differ in which results pass. */
export function experimentWork(passes: (result: PartialTally) => boolean): LongWork<Experiment, ResultFiles> {
  return {
    async doShard(experiment, session, shard) {
      const outcomes = await runShard(experiment, session, shard);
      const total = (count: (outcome: PartialTally) => number): string =>
        outcomes.reduce((sum, outcome) => sum + count(outcome), 0).toLocaleString('en-US');
      return {
        text:
          `It checked ${total(({ states }) => states)} crash states, of which ${total(({ violations }) => violations)} failed ` +
          `(${total(({ expected, violations }) => (expected === 'safe' ? 0 : violations))} in negative controls).`,
        // That a control holds in this shard says nothing of the others.
        failed: outcomes.some((outcome) => outcome.violations > 0 && !passes(outcome)),
      };
    },
    complete: runExperiment,
    async publish(files, folder) {
      // The results are safe before the report is tried, which `powercut report` can then make.
      folder.write(resultFileTexts(files));
      await writeReport(folder, files);
      const [stopped] = /^With --stop-at-first.*/m.exec(files.summary.description) ?? [];
      if (stopped !== undefined) console.error(stopped);
      return files.summary.results.every(passes) ? EXIT.held : EXIT.violation;
    },
  };
}
