/** The top of the report: the verdicts counted, any failed check, and what limits the run. */

import { type Document, HOSTS_MARK } from '../../report/document/document.js';
import { rangeCoverage } from '../../statistics/bootstrap.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted, listed } from '../../wording.js';
import { cellName } from '../exact-differences.js';
import { FEWEST_REPETITIONS, VERDICTS } from '../verdict-rule.js';
import type { Study } from './study.js';

export function answerOf(study: Study): Pick<Document, 'answer' | 'caveats' | 'alarming'> {
  const { findings } = study;
  const tally = VERDICTS.map(
    (verdict) => `${findings.filter((finding) => finding.verdict === verdict).length} ${verdict}`,
  );
  const sizeless = findings.filter(({ claim }) => claim.published.expectation.kind === 'direction');
  const alarms = alarmsOf(study);
  return {
    answer: [
      `Of the paper's ${findings.length} claims: ${listed(tally)}.`,
      ...alarms,
      `For ${sizeless.length} of them the paper's text gives no size, so "same direction" is the best that they can get.`,
      ...checkedRecoveries(study),
    ],
    caveats: caveatsOf(study),
    alarming: alarms.length > 0,
  };
}

function alarmsOf(study: Study): string[] {
  const { data } = study;
  const failed = data.cells().filter((cell) => !study.isControl(cell) && data.violations(cell) > 0);
  const controls = groupBy(
    data.cells().filter((cell) => study.isControl(cell)),
    ({ experiment, scheme }) => [experiment, scheme],
  );
  return [
    ...failed.map(
      (cell) =>
        `${counted(data.violations(cell), 'recovery', 'recoveries')} failed a check in ${cellName(cell)}.`,
    ),
    ...controls
      .filter((cells) => cells.every((cell) => data.violations(cell) === 0))
      .map(
        ([{ experiment, scheme }]) =>
          `The negative control ${scheme} showed no violation in ${experiment}, so its checks prove little.`,
      ),
  ];
}

function checkedRecoveries({ data }: Study): string[] {
  const rows = (metric: string) => data.files.measurements.filter((row) => row.metric === metric);
  const [timed, checked] = [rows('recoveryMs'), rows('violations')];
  if (timed.length === 0) return [];
  const passed = checked.filter(({ value }) => value === 0).length;
  return [
    `${counted(timed.length, 'recovery was', 'recoveries were')} timed on the real disk. The oracle checked ${checked.length}, and ${passed} passed.`,
  ];
}

function caveatsOf({ data }: Study): string[] {
  const { manifest, measurements } = data.files;
  const { scale, factor, repetitions } = manifest;
  const hosts = [...new Set(measurements.map(({ host }) => host))];
  const coverage = `${Number((100 * rangeCoverage(repetitions)).toFixed(2))}%`;
  return [
    `This is powercut's own engine at the scale "${scale}"${factor === 1 ? '' : ` times ${factor}`}, not MyRocks at the paper's ` +
      'size. A verdict says whether the effect appears here. It does not say whether the authors measured rightly. ' +
      "Scaling down can favour a scheme: see the notes at the head of each figure's section.",
    ...(repetitions < FEWEST_REPETITIONS
      ? [
          `With ${counted(repetitions, 'repetition')}, no measured claim gets a verdict: the rule needs ${FEWEST_REPETITIONS}.`,
        ]
      : []),
    ...(repetitions === FEWEST_REPETITIONS
      ? [
          `With five repetitions an interval runs from the smallest value to the largest, and holds the true median with a chance of ${coverage}, not 95%.`,
        ]
      : []),
    ...(hosts.length > 1
      ? [
          `Times come from ${hosts.length} hosts (${listed(hosts)}). A figure that joins several is marked ${HOSTS_MARK}; figures of different experiments may be from different hosts.`,
        ]
      : []),
  ];
}
