import type { Rejection } from '../../analysis/check/check-results.js';
import type { CheckReproduction } from './check-reproduction.js';
import { withTemporaryFolder } from './temporary-folder.js';
import { Verifier } from './verifier.js';

/** Runs the verify command on the stored states. Undefined if it now accepts the crashed one. */
export function replayCheck(reproduction: CheckReproduction): Promise<Rejection | undefined> {
  const { verify: command, timeoutMs, recordedIn, crashed, uncrashed } = reproduction;
  return withTemporaryFolder((scratch) =>
    Verifier.use({ command, timeoutMs, recordedIn, jobs: 1 }, scratch, async (verifier) => {
      await verifier.requirePass(uncrashed);
      return verifier.judge(crashed);
    }),
  );
}
