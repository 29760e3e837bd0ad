import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFolder } from '../../../faultfs/disk/real-folder.js';
import { modelNamed } from '../../../faultfs/models/models.js';
import { CHECK_DEFAULTS, type CheckSettings } from '../../subjects/program/check-settings.js';
import { exampleCommands } from '../../subjects/program/examples.js';
import { ProgramJudge } from '../../subjects/program/model-search.js';
import { recordProgram } from '../../subjects/program/record-program.js';
import { withTemporaryFolder } from '../../subjects/program/temporary-folder.js';
import { type ProgramState, Verifier } from '../../subjects/program/verifier.js';
import type { Benchmark } from './comparisons.js';
import { type Rate, timed } from './rate.js';

const SEARCH = 'check, one job';
const ALONE = 'the verify command alone';
/** Both sides take turns in stretches this long, so that a slow moment of the machine falls on both. */
const STATES_PER_TURN = 25;

/**
 * The search of the SQLite example, against the same verify commands run by a bare shell loop on folders
 * that were written beforehand. All of the difference counts as powercut's own work.
 */
export const CHECK_OVERHEAD: Benchmark = {
  async measure(run) {
    run.settings.onTrial('check on SQLite');
    const settings: CheckSettings = {
      ...CHECK_DEFAULTS,
      commands: exampleCommands('sqlite-extra'),
      models: [modelNamed('posix')],
      maxStates: run.settings.states,
      jobs: 1,
    };
    const { search, alone } = await withTemporaryFolder(
      (scratch) => measureSearch(settings, scratch),
      run.settings.scratch,
    );
    run.addRate('check-overhead', SEARCH, search);
    run.addRate('check-overhead', ALONE, alone);
  },
  comparisons: [
    {
      name: "powercut's share of a state's time",
      ratio: (medianOf) => 1 - medianOf(SEARCH) / medianOf(ALONE),
      atMost: 0.25,
    },
  ],
};

async function measureSearch(
  settings: CheckSettings,
  scratch: string,
): Promise<{ search: Rate; alone: Rate }> {
  const program = await recordProgram(settings, scratch);
  const { verify: command } = settings.commands;
  const waiting: ProgramState[] = [];
  let [aloneSeconds, pausedSeconds] = [0, 0];
  const takeTurn = async (): Promise<void> => {
    const startMs = performance.now();
    aloneSeconds += await withTemporaryFolder(
      async (place) => secondsAlone(command, waiting.splice(0), place),
      scratch,
    );
    pausedSeconds += (performance.now() - startMs) / 1000;
  };
  const { operations, seconds } = await timed(() =>
    Verifier.use({ ...settings, command }, scratch, async (verifier) => {
      const judge = async (state: ProgramState) => {
        const rejection = await verifier.judge(state);
        if (waiting.push(state) === STATES_PER_TURN) await takeTurn();
        return rejection;
      };
      const { result } = await new ProgramJudge(program, {
        verifier: { judge, jobs: 1 },
        known: new Map(),
      }).search(settings.models[0], settings);
      if (result.violations > 0) throw new Error('check-overhead: the SQLite example fails, and should hold');
      if (waiting.length > 0) await takeTurn();
      return result.states;
    }),
  );
  return {
    search: { operations, seconds: seconds - pausedSeconds },
    alone: { operations, seconds: aloneSeconds },
  };
}

/** The time that the loop's own shell takes to start is measured too, and taken off. */
function secondsAlone(command: string, states: readonly ProgramState[], place: string): number {
  const folders = states.map(({ image, printed }, at) => {
    const folder = join(place, `${at}`);
    mkdirSync(folder);
    writeFolder(image, folder);
    writeFileSync(`${folder}.stdout`, printed);
    return folder;
  });
  const loop = 'for f; do cd "$f" && POWERCUT_STDOUT=$f.stdout /bin/sh -c "$0" || exit; done';
  const secondsFor = (some: readonly string[]): number => {
    const startMs = performance.now();
    const { status } = spawnSync('/bin/sh', ['-c', loop, command, ...some], { stdio: 'ignore' });
    if (status !== 0) throw new Error(`check-overhead: the verify command exits with ${status}`);
    return (performance.now() - startMs) / 1000;
  };
  return secondsFor(folders) - secondsFor([]);
}
