import type { BackgroundWork } from './background/background-work.js';
import { EngineError } from './errors.js';
import { ItemCursor } from './log/batch-format.js';
import { newFamily } from './recovery/family-setup.js';
import type { OpenSettings } from './recovery/open-settings.js';
import type { EngineParts } from './state/engine-parts.js';
import type { Family } from './state/family.js';
import { WalRetention } from './state/wal-retention.js';
import type { FlushControl } from './write/flush-control.js';

/** When it returns, the family is durable. */
export function createFamily(parts: EngineParts, settings: OpenSettings, name: string): Family {
  const { health, versions, wal } = parts;
  health.checkWritable();
  if (typeof name !== 'string' || !/^[^\p{Cc}\p{Cs}\p{Zl}\p{Zp}]+$/u.test(name)) {
    throw new EngineError('invalid-argument', `${JSON.stringify(name)} cannot name a column family`);
  }
  if (versions.families.some((family) => family.name === name)) {
    throw new EngineError('invalid-argument', `a column family called ${name} exists already`);
  }
  const family = newFamily(parts, settings, { id: versions.maxFamilyId + 1, name });
  family.logNumber = wal.number;
  versions.create(family);
  describeFamilies(parts);
  return family;
}

/** When it returns, no crash brings the family back. Its id is never used again. */
export function dropFamily(
  parts: EngineParts,
  background: BackgroundWork,
  flushes: FlushControl,
  family: Family,
): void {
  const { health, versions, wal, prepared } = parts;
  health.checkWritable();
  if (family.id === 0)
    throw new EngineError('invalid-argument', 'the default column family cannot be dropped');
  for (const [name, { items }] of prepared) {
    for (const item = new ItemCursor(items); item.next(); ) {
      if (item.familyId !== family.id) continue;
      throw new EngineError(
        'invalid-argument',
        `the prepared transaction ${name} writes to column family ${family.name}`,
      );
    }
  }
  // With no WAL, only a flush keeps the drop from outliving the writes that came before it.
  if (parts.options.atomicFlush) flushes.flush(versions.families);
  background.withFamilyReserved(family, () => {
    flushes.flushSealed(family);
    // Otherwise a power cut could keep the drop and lose writes that came before it.
    wal.sync();
    versions.drop(
      family,
      new WalRetention(versions.families, prepared).oldestNeeded(wal.oldestKept, [family.active]),
    );
    describeFamilies(parts);
  });
}

function describeFamilies({ health, optionsFile, options, versions }: EngineParts): void {
  health.guard(() => optionsFile.update(versions.families, versions.newFileNumber, options));
}
