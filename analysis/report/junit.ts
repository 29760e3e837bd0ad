/** JUnit XML, in the dialect that Jenkins, GitLab and GitHub's actions read. */

import type { Result, Summary } from '../results/results.js';
import { asExpected, verdictText } from '../results/verdict.js';
import { titleOf } from '../statistics/comparisons.js';
import { counted, printable } from '../wording.js';

export interface TestCase {
  readonly group: string;
  readonly name: string;
  readonly failure?: { readonly message: string; readonly details?: string };
  readonly output?: string;
}

export function junitXml(suiteName: string, cases: readonly TestCase[]): string {
  const failures = cases.filter(({ failure }) => failure !== undefined).length;
  const totals = `name="${xmlLine(suiteName)}" tests="${cases.length}" failures="${failures}" errors="0"`;
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals} skipped="0">`,
    ...withDistinctNames(cases).flatMap(caseLines),
    '  </testsuite>',
    '</testsuites>',
  ];
  return `${lines.join('\n')}\n`;
}

/** One case for each result. It passes if the result is as expected, so a control passes by failing. */
export function summaryJunitXml({ name, results }: Summary): string {
  return junitXml(name, results.map(caseOf));
}

function caseOf(result: Result): TestCase {
  const amount = `${counted(result.violations, 'violation')} in ${counted(result.states, 'state')}`;
  const message = `${verdictText(result)}: ${amount}`;
  const causes = result.causes.map(
    ({ title, states, failure }) =>
      `${printable(title)} (${counted(states, 'state')}${failure === null ? '' : `, failures/${failure}.json`})`,
  );
  const names = { group: titleOf(result), name: result.scheme };
  return asExpected(result)
    ? { ...names, output: [message, ...causes].join('\n') }
    : { ...names, failure: { message, details: causes.join('\n') } };
}

/** Of cases with one name, some readers keep only one, and could so hide a failure. */
function withDistinctNames(cases: readonly TestCase[]): TestCase[] {
  const seen = new Set<string>();
  return cases.map((testCase) => {
    const keyOf = (name: string): string => `${printable(testCase.group)}\n${printable(name)}`;
    let { name } = testCase;
    for (let copy = 2; seen.has(keyOf(name)); copy++) name = `${testCase.name} #${copy}`;
    seen.add(keyOf(name));
    return { ...testCase, name };
  });
}

function caseLines({ group, name, failure, output }: TestCase): string[] {
  return [
    `    <testcase classname="${xmlLine(group)}" name="${xmlLine(name)}">`,
    ...(failure
      ? [`      <failure message="${xmlLine(failure.message)}">${xmlText(failure.details ?? '')}</failure>`]
      : []),
    ...(output ? [`      <system-out>${xmlText(output)}</system-out>`] : []),
    '    </testcase>',
  ];
}

/** XML 1.0 cannot hold most control characters even as references, so they are spelled out. */
function xmlLine(text: string): string {
  return printable(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function xmlText(text: string): string {
  return text.split('\n').map(xmlLine).join('\n');
}
