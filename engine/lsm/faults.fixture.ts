import type { Call } from '../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import type { Fault } from '../../faultfs/faults/fault-injector.js';
import { modelNamed } from '../../faultfs/models/models.js';
import { PersistenceTracker } from '../../faultfs/models/persistence-tracker.js';
import { Random } from '../../faultfs/random.js';
import type { CrashTest } from '../../faultfs/search/crash-test.js';
import { DEFAULT_LIMITS, StateSearch } from '../../faultfs/search/state-search.js';

export const FAULTS: readonly { fault: Fault; matches: (call: Call) => boolean }[] = [
  { fault: { kind: 'eio' }, matches: () => true },
  { fault: { kind: 'kill' }, matches: () => true },
  { fault: { kind: 'enospc', staysFull: false }, matches: (call) => call.name === 'write' },
  ...(['clean', 'revert', 'persisted'] as const).map((behaviour) => ({
    fault: { kind: 'fsync', behaviour } as const,
    matches: (call: Call) => call.name === 'sync',
  })),
];

/** Like `crashTest`, but `run` gets the simulator itself, which a failing sync needs. Returns the first problem. */
export function crashAfterFault({ run, check, maxStates = 40 }: CrashTest): string | undefined {
  const fs = new SimulatedFileSystem();
  const promises: { text: string; cut: number }[] = [];
  run(fs, (text) => {
    fs.note(`acknowledge ${text}`);
    promises.push({ text, cut: fs.recording.operations.length });
  });
  const promisedAt = (cut: number) => promises.filter((each) => each.cut <= cut).map((each) => each.text);
  const tracker = new PersistenceTracker(fs.recording, modelNamed('posix'));
  const points = Array.from({ length: fs.recording.operations.length + 1 }, (_, cut) => tracker.pointAt(cut));
  const limits = { ...DEFAULT_LIMITS, maxStates };
  for (const { image, point } of new StateSearch(
    points,
    (cut) => `${promisedAt(cut).length}`,
    limits,
    new Random(1),
  ).states()) {
    try {
      check(new SimulatedFileSystem(image), promisedAt(point.cut));
    } catch (error) {
      return `after operation ${point.cut}: ${error}`;
    }
  }
  return undefined;
}
