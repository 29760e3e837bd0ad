/** The states and the command in a failure file of `check`, and their replay. */

import { hash } from 'node:crypto';
import { constants, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { z } from 'zod';
import type { CheckFailure, Rejection } from '../../../analysis/results/check-results.js';
import type { Json } from '../../../analysis/results/results.js';
import { dottedPath, parseWith } from '../../plan/document/parse-with.js';
import { decodeImage, encodeImage, packed, storedImageSchema, unpacked } from '../stored-image.js';
import { withTemporaryFolder } from './temporary-folder.js';
import { type ProgramState, Verifier } from './verifier.js';

/** Both states are stored whole, so a replay needs neither the program nor strace. */
interface CheckReproduction {
  readonly verify: string;
  readonly timeoutMs: number;
  /** The program's folder, which absolute symbolic links may name. */
  readonly recordedIn?: string;
  readonly crashed: ProgramState;
  /** It tells a verify command that rejects the crash from one that no longer works at all. */
  readonly uncrashed: ProgramState;
}

const SLASH = 0x2f;

const stateSchema = z.object({ files: storedImageSchema, printed: z.base64() });
const reproductionSchema = z.object({
  verify: z.string(),
  timeoutMs: z.int().min(1),
  recordedIn: z.string().optional(),
  crashed: stateSchema,
  uncrashed: stateSchema,
});

export function encodeCheckReproduction({
  crashed,
  uncrashed,
  recordedIn,
  ...rest
}: CheckReproduction): Json {
  const encode = ({ image, printed }: ProgramState): Json => ({
    files: encodeImage(image),
    printed: packed(printed),
  });
  // The folder has another name in each run, so it is left out where nothing names it.
  const isNamed = [...crashed.image.values(), ...uncrashed.image.values()].some(
    (entry) =>
      entry !== 'directory' &&
      ((entry.mode ?? 0) & constants.S_IFMT) === constants.S_IFLNK &&
      entry.bytes[0] === SLASH,
  );
  return { ...rest, ...(isNamed && { recordedIn }), crashed: encode(crashed), uncrashed: encode(uncrashed) };
}

export function decodeCheckReproduction(stored: Json, source: string): CheckReproduction {
  const locate = (keys: readonly PropertyKey[]): string =>
    `${source}: ${dottedPath(['reproduction', ...keys])}`;
  const parsed = parseWith(reproductionSchema, stored, locate);
  const decode = (key: 'crashed' | 'uncrashed'): ProgramState => ({
    image: decodeImage(parsed[key].files, locate([key, 'files'])),
    printed: unpacked(parsed[key].printed, `${locate([key, 'printed'])}: these bytes`),
  });
  return { ...parsed, crashed: decode('crashed'), uncrashed: decode('uncrashed') };
}

/** Runs the verify command on the stored states. Undefined if it now accepts the crashed one. */
export function replayCheck(reproduction: CheckReproduction): Promise<Rejection | undefined> {
  const { verify: command, timeoutMs, recordedIn, crashed, uncrashed } = reproduction;
  return withTemporaryFolder((scratch) =>
    Verifier.use({ command, timeoutMs, jobs: 1 }, scratch, async (verifier) => {
      await verifier.requirePass({ ...uncrashed, recordedIn });
      return verifier.judge({ ...crashed, recordedIn });
    }),
  );
}

type Stored = Pick<CheckFailure, 'reproduction'>;

/**
 * A failure file holds a command, which `replay` runs unasked only if it finds the failure's digest in this user's
 * state folder. Without one that can be written, the failure needs `--trust`.
 */
export function rememberAsOwn(failure: Stored): void {
  try {
    const path = markerOf(failure);
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, '');
  } catch {}
}

export function isOwn(failure: Stored): boolean {
  try {
    return existsSync(markerOf(failure));
  } catch {
    return false;
  }
}

function markerOf({ reproduction }: Stored): string {
  const { XDG_STATE_HOME = '' } = process.env;
  const state = isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), '.local', 'state');
  // A relative path would let a downloaded folder vouch for itself.
  if (!isAbsolute(state)) throw new Error('there is no home folder');
  return join(state, 'powercut', 'own-failures', hash('sha256', JSON.stringify(reproduction)));
}
