import { posix } from 'node:path';
import { text, utf8 } from '../encoding/coding.js';
import { corruption, EngineError } from '../errors.js';
import { CURRENT } from '../files/file-names.js';

export interface BackupFile {
  /** From the backup folder. */
  readonly path: string;
  readonly crc32c: number;
  /** RocksDB leaves it out. */
  readonly size?: number;
}

/** The list of a backup's files. The backup exists once this does. */
export interface BackupMeta {
  /** In seconds since 1970. */
  readonly timestamp: number;
  readonly sequence: number;
  readonly appMetadata: string;
  readonly files: readonly BackupFile[];
}

const FILE_PATH = /^(private\/\d+|shared|shared_checksum)\/\w[\w.-]*$/;
const WHOLE_NUMBER = /^\d{1,16}$/;
/** Marks a field that a reader may not skip. */
const REQUIRED_FIELD = 'ni::';

/** What the file is called in a database: `shared_checksum/000007_…_912.sst` is `000007.sst`. */
export function restoredName({ path }: BackupFile): string {
  const name = posix.basename(path);
  return path.startsWith('shared_checksum/') ? name.replace(/_.*(?=\.)/, '') : name;
}

/** In schema 2, the first that has room for sizes. Its `crc32` is a CRC32C. */
export function encodeMeta({ timestamp, sequence, appMetadata, files }: BackupMeta): Uint8Array {
  const hex = Buffer.from(appMetadata).toString('hex').toUpperCase();
  const lines = [
    'schema_version 2.1',
    timestamp,
    sequence,
    ...(hex === '' ? [] : [`metadata ${hex}`]),
    files.length,
    ...files.map(({ path, crc32c, size }) => `${path} crc32 ${crc32c} size ${size}`),
  ];
  return utf8(`${lines.join('\n')}\n`);
}

/** Reads schemas 1 and 2. */
export function decodeMeta(bytes: Uint8Array, path: string): BackupMeta {
  const lines = text(bytes).split('\n');
  if (lines.pop() !== '') throw corruption(path, 'its last line breaks off');
  const version = /^schema_version (\d+)(\.\d+)?$/.exec(lines[0] ?? '');
  if (version !== null) {
    if (version[1] !== '2') throw unsupported(path, `schema version ${version[1]}`);
    lines.shift();
  }
  const timestamp = wholeNumber(lines.shift(), 'time', path);
  const sequence = wholeNumber(lines.shift(), 'sequence', path);
  const fields = new Map<string, string>();
  while (/^\D\S* /.test(lines[0] ?? '')) {
    const [name, ...data] = (lines.shift() as string).split(' ');
    fields.set(checkedField(name, path), data.join(' '));
  }
  const count = wholeNumber(lines.shift(), 'count of files', path);
  const footer = lines.indexOf('// FOOTER');
  for (const line of footer < 0 ? [] : lines.splice(footer)) checkedField(line.split(' ')[0], path);
  const files = lines.map((line) => decodeFile(line, path));
  const names = new Set(files.map(restoredName));
  if (files.length !== count || names.size !== count || !names.has(CURRENT)) {
    throw corruption(path, `it does not list the ${count} files of a database`);
  }
  return {
    timestamp,
    sequence,
    appMetadata: Buffer.from(fields.get('metadata') ?? '', 'hex').toString(),
    files,
  };
}

function decodeFile(line: string, metaPath: string): BackupFile {
  const [path, ...words] = line.split(' ');
  if (!FILE_PATH.test(path) || words.length % 2 !== 0) {
    throw corruption(metaPath, `${JSON.stringify(line.slice(0, 80))} names no file of a backup`);
  }
  const fields = new Map<string, string>();
  for (let at = 0; at < words.length; at += 2) fields.set(checkedField(words[at], metaPath), words[at + 1]);
  return {
    path,
    crc32c: wholeNumber(fields.get('crc32'), `checksum for ${path}`, metaPath),
    size: fields.has('size') ? wholeNumber(fields.get('size'), `size for ${path}`, metaPath) : undefined,
  };
}

function wholeNumber(word: string | undefined, meaning: string, path: string): number {
  if (!WHOLE_NUMBER.test(word ?? '')) throw corruption(path, `it has no ${meaning}`);
  return Number(word);
}

function checkedField(name: string, path: string): string {
  if (name.startsWith(REQUIRED_FIELD)) throw unsupported(path, `the field ${name}`);
  return name;
}

function unsupported(path: string, feature: string): EngineError {
  return new EngineError('not-supported', `${path} has ${feature}, which this engine cannot read`);
}
