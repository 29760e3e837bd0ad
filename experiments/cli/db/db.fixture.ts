import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../main.js', import.meta.url));

export interface Outcome {
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export function powercut(cwd: string, ...words: string[]): Outcome {
  const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, ...words], { cwd, encoding: 'utf8' });
  return { status, stdout, stderr };
}

/** Runs a command that must succeed, and returns what it printed. */
export function output(cwd: string, ...words: string[]): string {
  const { status, stdout, stderr } = powercut(cwd, ...words);
  assert.equal(status, 0, stderr);
  return stdout;
}

export function assertBadInput({ status, stderr }: Outcome, cause: RegExp): void {
  assert.equal(status, 2);
  assert.match(stderr, /^powercut: [^\n]+\n$/);
  assert.match(stderr, cause);
}

export function flipBit(path: string, offset: number): void {
  const bytes = readFileSync(path);
  bytes[offset < 0 ? bytes.length + offset : offset] ^= 4;
  writeFileSync(path, bytes);
}

/** The lines that a dump gives before it throws, and what it throws. */
export function linesAndError(lines: Iterable<string>): [string, string] {
  const taken: string[] = [];
  try {
    for (const line of lines) taken.push(line);
  } catch (error) {
    return [taken.join('\n'), (error as Error).message];
  }
  return [taken.join('\n'), ''];
}
