/** How well the persistence models agree with real kernels, for the terminal. */

import { counted, formatCount, printable } from '../wording.js';
import type { Column } from './document/table.js';
import { terminalTable, wrapped } from './document/terminal-layout.js';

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
  const count = (heading: string, of: (row: AgreementRow) => number): Column<AgreementRow> => ({
    heading,
    cell: (row) => formatCount(of(row)),
  });
  const table = terminalTable(rows, { heading: 'file system', words: true, cell: labelOf }, [
    {
      heading: '',
      columns: [
        { heading: 'Linux', words: true, cell: ({ kernel }) => kernel },
        count('programs', (it) => it.programs),
      ],
    },
    {
      heading: 'real states, and forbidden',
      columns: [
        count('all', (it) => it.states.length),
        count('by model', (it) => it.forbidden),
        count('by posix', (it) => it.forbiddenByPosix),
      ],
    },
    {
      heading: "model's states seen",
      columns: [
        { heading: 'litmus', cell: ({ litmus }) => shareText(litmus) },
        { heading: 'others', cell: ({ others }) => shareText(others) },
      ],
    },
  ]);
  return [table, ...rows.map(foreignLines), ...rows.map((row) => listing(row, listsAll))]
    .flatMap((lines) => (lines.length > 0 ? lines.join('\n') : []))
    .join('\n\n');
}

function labelOf({ fileSystem, model, barriers }: AgreementRow): string {
  return fileSystem + (model === fileSystem ? '' : ` as ${model}`) + (barriers ? '' : ', no barriers');
}

function shareText({ allowed, seen }: Share): string {
  return allowed === 0 ? '-' : `${Math.floor((100 * seen) / allowed)}% of ${formatCount(allowed)}`;
}

function foreignLines({ fileSystem, kernel, barriers, states }: AgreementRow): string[] {
  const count = states.filter(({ isForeign }) => isForeign).length;
  if (count === 0 || !barriers) return [];
  return wrapped(
    `Counted apart: ${counted(count, 'state')} of ${fileSystem} on Linux ${kernel} in which a block that the program had freed ` +
      "holds another program's data. The built-in models cover one program's writes, and do not allow those.",
  );
}

function listing(row: AgreementRow, listsAll: boolean): string[] {
  if (!row.barriers && !listsAll) {
    const outcome = row.forbidden > 0 ? 'as it must' : 'so it shows nothing; give it programs with syncs';
    return wrapped(
      `The control on ${row.fileSystem} leaves ${counted(row.forbidden, 'forbidden state')}, ${outcome}.`,
    );
  }
  const byProgram = new Map<string, string[]>();
  for (const { disk, program, moment, state, isAllowed, isForeign } of row.states) {
    if ((isAllowed || isForeign) && !listsAll) continue;
    const heading = `  ${program}, on ${disk || 'an empty folder'}`;
    const line = `    ${moment}: ${state || 'nothing'}${isAllowed || !listsAll ? '' : isForeign ? "  ANOTHER PROGRAM'S DATA" : '  FORBIDDEN'}`;
    byProgram.set(heading, [...(byProgram.get(heading) ?? []), line]);
  }
  if (byProgram.size === 0) return [];
  const unlisted = byProgram.size - MOST_PROGRAMS_LISTED;
  return [
    `${listsAll ? 'Left by' : `Forbidden by the model ${row.model}, and left by`} ${row.fileSystem} on Linux ${row.kernel}:`,
    ...[...byProgram].slice(0, MOST_PROGRAMS_LISTED).flatMap(([heading, lines]) => [heading, ...lines]),
    ...(unlisted > 0 ? [`  and in ${counted(unlisted, 'more program')}`] : []),
  ].map(printable);
}
