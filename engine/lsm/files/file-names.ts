export const CURRENT = 'CURRENT';
export const LOCK = 'LOCK';
/** The folder of archived WALs. */
export const ARCHIVE = 'archive';

export type FileKind = 'table' | 'wal' | 'staged-wal' | 'temporary' | 'manifest' | 'options';

export interface NumberedFile {
  readonly name: string;
  readonly kind: FileKind;
  readonly number: number;
}

const NUMBERED = /^(MANIFEST-|OPTIONS-)?(\d{6,15})(\.sst|\.log|\.staged\.log|\.dbtmp|\.old\.dbtmp)?$/;
const KINDS: Readonly<Record<string, FileKind | undefined>> = {
  '.sst': 'table',
  '.log': 'wal',
  '.staged.log': 'staged-wal',
  '.dbtmp': 'temporary',
  '.old.dbtmp': 'temporary',
  'MANIFEST-': 'manifest',
  'OPTIONS-': 'options',
  'OPTIONS-.dbtmp': 'temporary',
};

const padded = (number: number): string => String(number).padStart(6, '0');

export const tableName = (number: number): string => `${padded(number)}.sst`;
export const walName = (number: number): string => `${padded(number)}.log`;
/** A WAL that recovery wrote, and that counts only once the MANIFEST asks for its number. */
export const stagedWalName = (number: number): string => `${padded(number)}.staged.log`;
export const temporaryName = (number: number): string => `${padded(number)}.dbtmp`;
/** A second name of the CURRENT that is being replaced by the one for this MANIFEST. */
export const oldCurrentName = (number: number): string => `${padded(number)}.old.dbtmp`;
export const manifestName = (number: number): string => `MANIFEST-${padded(number)}`;
export const optionsName = (number: number): string => `OPTIONS-${padded(number)}`;

/** Undefined for a name that the engine does not give to a numbered file. */
export function parseFileName(name: string): NumberedFile | undefined {
  const match = NUMBERED.exec(name);
  if (match === null) return undefined;
  const kind = KINDS[(match[1] ?? '') + (match[3] ?? '')];
  return kind === undefined ? undefined : { name, kind, number: Number(match[2]) };
}
