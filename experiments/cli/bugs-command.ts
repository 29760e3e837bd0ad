import { blocksText } from '../../analysis/report/document/as-text.js';
import { type Column, list, tableOf } from '../../analysis/report/document/document.js';
import { csvText } from '../../analysis/results/csv.js';
import { resultFileTexts } from '../../analysis/results/result-files.js';
import { MODEL_NAMES } from '../../faultfs/models/models.js';
import { type BugOutcome, huntBugs } from '../bugs/bug-runner.js';
import { bugNamed, PLANTED_BUGS } from '../bugs/planted-bugs.js';
import { parsePlan } from '../plan/parse-plan.js';
import { identify } from '../runner/progress/work-identity.js';
import { command, EXIT } from './command.js';
import { RESTART_OPTION, type ResumableWork, runLongWork } from './long-work.js';
import { asFlag, jobsOf, listOf, OUTPUT_OPTIONS, STORE_OPTIONS, textOption } from './options.js';
import { writeReport } from './report-command.js';

const isFound = ({ result }: BugOutcome): boolean => result.violations > 0;

const COLUMNS: readonly Column<BugOutcome>[] = [
  { heading: 'bug', cell: ({ bug }) => bug.name, words: true },
  { heading: 'source', cell: ({ bug }) => bug.source, words: true },
  { heading: 'outcome', cell: (outcome) => (isFound(outcome) ? 'found' : 'MISSED'), words: true },
  { heading: 'states', cell: ({ result }) => `${result.states}` },
  {
    heading: 'models',
    cell: ({ models }) => (models.length === MODEL_NAMES.length ? 'all' : models.join(' ')),
    words: true,
  },
];

const HUNT: ResumableWork<{ names: string[]; seed: number }, Awaited<ReturnType<typeof huntBugs>>> = {
  complete: ({ names, seed }, session) => huntBugs(names.map(bugNamed), seed, session),
  async publish({ outcomes, files }, folder) {
    folder.write(new Map([['bugs.csv', bugsCsv(outcomes)], ...resultFileTexts(files)]));
    await writeReport(folder, files, bugsTable(outcomes));
    return outcomes.every(isFound) ? EXIT.held : EXIT.violation;
  },
};

export const bugsCommand = command(
  'bugs',
  'Plant known crash bugs, one at a time, and hunt each with the ordinary search',
  (parser) =>
    parser
      .options({
        only: textOption('Names of bugs, with commas', 'all'),
        seed: STORE_OPTIONS.seed,
        ...OUTPUT_OPTIONS,
        ...RESTART_OPTION,
      })
      .example('$0 bugs --out hunt', 'Hunt them all; exit 0 if all are found')
      .example('$0 bugs --only current-unsynced', 'Hunt one'),
  async (flags) => {
    const bugs = flags.only === undefined ? PLANTED_BUGS : [...new Set(listOf(flags.only))].map(bugNamed);
    const { seed } = parsePlan({ scheme: 'wal', seed: flags.seed }, asFlag);
    const identity = identify('bugs', { names: bugs.map(({ name }) => name), seed });
    return runLongWork(HUNT, identity, { out: flags.out, jobs: jobsOf(flags.jobs), restart: flags.restart });
  },
);

function bugsCsv(outcomes: readonly BugOutcome[]): string {
  const rows = outcomes.map((outcome) => {
    const { bug, result, models } = outcome;
    const [cause] = result.causes;
    return [
      bug.name,
      bug.source,
      isFound(outcome),
      result.states,
      models.join(' '),
      bug.planted,
      cause?.title ?? null,
      cause?.failure ?? null,
    ];
  });
  return csvText(['bug', 'source', 'found', 'states', 'models', 'planted', 'cause', 'failure'], rows);
}

function bugsTable(outcomes: readonly BugOutcome[]): string {
  const notes = [
    `Found ${outcomes.filter(isFound).length} of ${outcomes.length}. The states are those checked under posix up to the first failure. ` +
      'A model that is not listed did not expose the bug in a shorter hunt, which does not prove that it cannot.',
    ...outcomes.flatMap(({ bug }) => (bug.differs === undefined ? [] : `${bug.name}: ${bug.differs}`)),
  ];
  return blocksText([tableOf(outcomes, COLUMNS), ...list(notes)]);
}
