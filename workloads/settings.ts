import { EngineError } from '../engine/lsm/errors.js';
import type { WorkloadSettings } from './workload.js';

export function checkSettings(settings: WorkloadSettings): void {
  checkWholeNumber('load', settings.load, 1);
  if (settings.maxDegree !== undefined) checkWholeNumber('maxDegree', settings.maxDegree, 0);
  if (settings.loadBatchRows !== undefined) checkWholeNumber('loadBatchRows', settings.loadBatchRows, 1);
  if (settings.scale !== undefined) checkFraction('scale', settings.scale);
}

/** LinkBench's 1,024 rows would put a tiny load into one transaction, with nowhere to crash in between. */
export function loadBatchRows(settings: WorkloadSettings, loadSize = settings.load): number {
  return settings.loadBatchRows ?? (loadSize < 2048 ? 32 : 1024);
}

function checkFraction(name: string, value: number): void {
  if (value > 0 && value <= 1) return;
  throw new EngineError('invalid-argument', `${name} must be above 0 and at most 1, not ${value}`);
}

function checkWholeNumber(name: string, value: number, minimum: number): void {
  if (Number.isSafeInteger(value) && value >= minimum) return;
  throw new EngineError(
    'invalid-argument',
    `${name} must be a whole number of at least ${minimum}, not ${value}`,
  );
}
