/** What one kernel left on one file system, as a file holds it: a line about the run, and a line for each program. */

import { z } from 'zod';
import { checkedDisk, recordScript, type Script } from '../models/script.js';
import { KernelError } from './kernel-error.js';
import type { Sightings } from './observe.js';
import { REAL_FILE_SYSTEMS } from './rig.js';

const PROGRAM_GROUPS = ['litmus', 'generated', 'given'] as const;

export interface ObservedProgram extends Script {
  readonly group: (typeof PROGRAM_GROUPS)[number];
  readonly states: Sightings;
}

export interface Observations {
  readonly fileSystem: string;
  readonly kernel: string;
  readonly barriers: boolean;
  readonly programs: readonly ObservedProgram[];
}

const headSchema = z.object({
  formatVersion: z.literal(1),
  kind: z.literal('kernel'),
  fileSystem: z.enum(REAL_FILE_SYSTEMS),
  kernel: z.string(),
  barriers: z.boolean(),
  programs: z.int(),
});
const programSchema = z.object({
  group: z.enum(PROGRAM_GROUPS),
  disk: z.string(),
  program: z.string(),
  states: z.record(z.string(), z.array(z.int().min(0)).min(1)),
});

export function observationsText({ programs, ...about }: Observations): string {
  const lines = programs.map(({ group, disk, program, states }) => {
    const sorted = [...states].sort(([one], [other]) => (one < other ? -1 : 1));
    const moments = sorted.map(([state, seen]) => [state, [...seen].sort((one, other) => one - other)]);
    return { group, disk, program, states: Object.fromEntries(moments) };
  });
  const head = { formatVersion: 1, kind: 'kernel', ...about, programs: programs.length };
  return [head, ...lines].map((line) => `${JSON.stringify(line)}\n`).join('');
}

/** `source` names the text in errors. */
export function parseObservations(text: string, source: string): Observations {
  const lines = text.trim().split('\n');
  const parse = <T>(index: number, read: (value: unknown) => T): T => {
    try {
      return read(JSON.parse(lines[index].trim()));
    } catch (error) {
      const [issue] = error instanceof z.ZodError ? error.issues : [];
      const cause = issue ? `${z.core.toDotPath(issue.path)}: ${issue.message}` : (error as Error).message;
      throw new KernelError(
        'bad-input',
        `${source}:${index + 1} is not what kernel observe writes: ${cause}`,
      );
    }
  };
  const { fileSystem, kernel, barriers, programs: count } = parse(0, (value) => headSchema.parse(value));
  if (count !== lines.length - 1)
    throw new KernelError('bad-input', `${source} holds ${lines.length - 1} of its ${count} programs`);
  const programs = Array.from({ length: count }, (_, at) => parse(at + 1, programOf));
  return { fileSystem, kernel, barriers, programs };
}

function programOf(value: unknown): ObservedProgram {
  const { states, ...script } = programSchema.parse(value);
  const lastMoment = 2 * (recordScript(script).cuts.length - 1);
  for (const [state, moments] of Object.entries(states)) {
    if (!state.startsWith('!')) checkedDisk(state);
    if (Math.max(...moments) > lastMoment) throw new RangeError(`"${state}" is seen after the last step`);
  }
  return {
    ...script,
    states: new Map(Object.entries(states).map(([state, seen]) => [state, new Set(seen)])),
  };
}
