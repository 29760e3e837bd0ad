/** How well the persistence models agree with real kernels, for the terminal. */

import { counted, formatCount } from '../wording.js';
import { blocksText } from './document/as-text.js';
import { type Block, code, countColumn, grouped, heading, paragraph, tableOf } from './document/document.js';

interface Share {
  readonly allowed: number;
  readonly seen: number;
}

/** One model against one file system of one kernel. */
export interface AgreementRow {
  readonly fileSystem: string;
  readonly kernel: string;
  readonly barriers: boolean;
  readonly model: string;
  readonly programs: number;
  readonly states: readonly {
    readonly disk: string;
    readonly program: string;
    readonly moment: string;
    readonly state: string;
    readonly isAllowed: boolean;
    readonly isForeign: boolean;
  }[];
  readonly forbidden: number;
  readonly forbiddenByPosix: number;
  readonly litmus: Share;
  readonly others: Share;
}

const MOST_PROGRAMS_LISTED = 10;

/** The table, and then the forbidden states or, with `listsAll`, every state. */
export function agreementText(rows: readonly AgreementRow[], listsAll: boolean): string {
  const count = countColumn<AgreementRow>;
  const table = tableOf(rows, [
    { heading: 'file system', cell: labelOf },
    { heading: 'Linux', words: true, cell: ({ kernel }) => kernel },
    count('programs', (it) => it.programs),
    ...grouped('real states, and forbidden', [
      count('all', (it) => it.states.length),
      count('by model', (it) => it.forbidden),
      count('by posix', (it) => it.forbiddenByPosix),
    ]),
    ...grouped<AgreementRow>("model's states seen", [
      { heading: 'litmus', cell: ({ litmus }) => shareText(litmus) },
      { heading: 'others', cell: ({ others }) => shareText(others) },
    ]),
  ]);
  return blocksText([table, ...rows.flatMap(remarks), ...rows.flatMap((row) => listing(row, listsAll))]);
}

function labelOf({ fileSystem, model, barriers }: AgreementRow): string {
  return fileSystem + (model === fileSystem ? '' : ` as ${model}`) + (barriers ? '' : ', no barriers');
}

function shareText({ allowed, seen }: Share): string {
  return allowed === 0 ? '-' : `${Math.floor((100 * seen) / allowed)}% of ${formatCount(allowed)}`;
}

function remarks({ fileSystem, kernel, barriers, forbidden, states }: AgreementRow): Block[] {
  if (!barriers) {
    const outcome = forbidden > 0 ? 'as it must' : 'so it shows nothing; give it programs with syncs';
    return [
      paragraph(`The control on ${fileSystem} leaves ${counted(forbidden, 'forbidden state')}, ${outcome}.`),
    ];
  }
  const foreign = states.filter(({ isForeign }) => isForeign).length;
  const text =
    `Counted apart: ${counted(foreign, 'state')} of ${fileSystem} on Linux ${kernel} in which a block that the program had freed ` +
    "holds another program's data. The built-in models cover one program's writes, and do not allow those.";
  return foreign > 0 ? [paragraph(text)] : [];
}

function listing(row: AgreementRow, listsAll: boolean): Block[] {
  const byProgram = new Map<string, string[]>();
  for (const { disk, program, moment, state, isAllowed, isForeign } of row.states) {
    if (!listsAll && (isAllowed || isForeign || !row.barriers)) continue;
    const title = `${program}, on ${disk || 'an empty folder'}`;
    const mark = isAllowed || !listsAll ? '' : isForeign ? "  ANOTHER PROGRAM'S DATA" : '  FORBIDDEN';
    byProgram.set(title, [...(byProgram.get(title) ?? []), `  ${moment}: ${state || 'nothing'}${mark}`]);
  }
  if (byProgram.size === 0) return [];
  const unlisted = byProgram.size - MOST_PROGRAMS_LISTED;
  const stepOf = (line: string): number =>
    Number(/step (\d+)/.exec(line)?.[1]) - Number(line.startsWith('  during')) / 2;
  return [
    heading(
      `${listsAll ? 'Left by' : `Forbidden by the model ${row.model}, and left by`} ${row.fileSystem} on Linux ${row.kernel}:`,
    ),
    ...code([
      ...[...byProgram]
        .slice(0, MOST_PROGRAMS_LISTED)
        .flatMap(([title, lines]) => [title, ...lines.sort((one, other) => stepOf(one) - stepOf(other))]),
      ...(unlisted > 0 ? [`and in ${counted(unlisted, 'more program')}`] : []),
    ]),
  ];
}
