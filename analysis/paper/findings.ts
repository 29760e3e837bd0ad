import type { Dataset, Figure } from './dataset.js';
import { STATES, VIOLATIONS } from './measures.js';
import { CLAIMS, type Claim } from './published-claims.js';
import type { Cell } from './records.js';
import { inconclusive, type Judgement, judge } from './verdict-rule.js';

/** A claim, and what one run says of it. */
export interface Finding extends Judgement {
  readonly claim: Claim;
  readonly subject: Cell | undefined;
  readonly baseline: Cell | undefined;
  /** The subject over the baseline, or its own value where the claim has no baseline. */
  readonly figure: Figure | undefined;
}

export function findingsOf(data: Dataset): Finding[] {
  return CLAIMS.map((claim) => (claim.measure === VIOLATIONS ? safetyFinding : ratioFinding)(data, claim));
}

function ratioFinding(data: Dataset, claim: Claim): Finding {
  const [cells = []] = data.groups({ experiment: claim.experiment, phase: claim.phase });
  const medianOf = (cell: Cell) => data.figure(cell, claim.measure)?.median;
  const [subject, baseline] = [claim.subject(cells, medianOf), claim.baseline?.(cells, medianOf)];
  const figure = data.ratio(subject, baseline, claim.measure);
  const failed = [subject, baseline].some((cell) => cell !== undefined && data.violations(cell) > 0);
  const isOfZero = figure === undefined && data.figure(baseline, claim.measure)?.low === 0;
  const obstacle =
    (failed && 'a recovery that it rests on failed its check') ||
    (isOfZero && "the baseline's value is zero");
  const judgement = obstacle ? inconclusive(obstacle) : judge(claim.published.expectation, figure);
  return { claim, subject, baseline, figure, ...judgement };
}

/** Over all workloads: one violation anywhere refutes it, and no states prove nothing. */
function safetyFinding(data: Dataset, claim: Claim): Finding {
  const cells = data
    .groups({ experiment: claim.experiment, phase: claim.phase })
    .flatMap((group) => claim.subject(group, () => undefined) ?? [])
    .filter((cell) => data.figure(cell, VIOLATIONS) !== undefined);
  const total = (count: (cell: Cell) => number) => cells.reduce((sum, cell) => sum + count(cell), 0);
  const states = total((cell) => data.figure(cell, STATES)?.median ?? 0);
  const count = total((cell) => data.violations(cell));
  const figure: Figure | undefined =
    states + count === 0
      ? undefined
      : { median: count, low: count, high: count, samples: states, exact: true, hosts: 'one' };
  return {
    claim,
    subject: cells.at(0),
    baseline: undefined,
    figure,
    ...judge(claim.published.expectation, figure),
  };
}
