import { createReadStream, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import { printableName } from '../../../faultfs/disk/file-name.js';
import { FolderError, readFolder, writeFolder } from '../../../faultfs/disk/real-folder.js';
import { GRACE_MS } from '../../../faultfs/kernel/commands.js';
import { type Ignored, ignoring } from '../../../faultfs/record/ignore.js';
import {
  straceArguments,
  TRACED_ENVIRONMENT,
  TraceImporter,
  WITHOUT_IO_URING,
} from '../../../faultfs/record/importer.js';
import { type Trace, TraceError } from '../../../faultfs/record/trace.js';
import { shellWords } from '../../shell-words.js';
import { UsageError } from '../../usage-error.js';
import { CHECK_DEFAULTS, type CheckSettings } from './check-settings.js';
import { floodIn, floodOf, lastLines, lastLinesOf, lastWords, OutputPipe, sizeOf } from './command-output.js';
import { type Ending, inShell, Launcher } from './launcher.js';
import { killProcess } from './process-family.js';
import { removeTree } from './temporary-folder.js';
import type { ProgramState } from './verifier.js';

export interface RecordedProgram extends Trace {
  /** Where it ran. */
  readonly folder: string;
  /** The folder as the program left it. */
  readonly uncrashed: DiskImage;
}

/** Runs the setup, and then the program under strace. Their folder is gone on return. */
export async function recordProgram(settings: CheckSettings, scratch: string): Promise<RecordedProgram> {
  const program = await record(settings, scratch);
  if (!changesFiles(program)) throw nothingToCrash(settings);
  return program;
}

/** The verify command on a state, as a program whose promises are those of that state. Undefined if it changes no file. */
export async function recordRecovery(
  settings: CheckSettings,
  scratch: string,
  state: ProgramState,
): Promise<RecordedProgram | undefined> {
  const program = await record(settings, scratch, state).catch((error) => {
    throw error instanceof UsageError ? new UsageError(`--nested: under strace, ${error.message}`) : error;
  });
  const printedBytes = program.printedBytes.map(() => state.printed.length);
  return changesFiles(program) ? { ...program, output: state.printed, printedBytes } : undefined;
}

function changesFiles({ recording }: Trace): boolean {
  return recording.operations.some(({ type }) => type !== 'note' && !type.startsWith('sync'));
}

async function record(
  settings: CheckSettings,
  scratch: string,
  state?: ProgramState,
): Promise<RecordedProgram> {
  const launcher = await Launcher.start();
  const place = join(scratch, 'run');
  mkdirSync(place);
  try {
    return await new ProgramRecorder(settings, launcher, place).record(state);
  } catch (error) {
    throw error instanceof TraceError || error instanceof FolderError ? explained(error) : error;
  } finally {
    await launcher.close();
    // A verifier that followed an absolute path back to these files would pass every crash state.
    removeTree(place);
  }
}

class ProgramRecorder {
  readonly #settings: CheckSettings;
  readonly #launcher: Launcher;
  readonly #ignored: Ignored;
  readonly #folder: string;
  readonly #log: string;
  readonly #stdout: string;
  readonly #caveats: string[] = [];
  readonly #variables: Record<string, string> = { ...TRACED_ENVIRONMENT };

  constructor(settings: CheckSettings, launcher: Launcher, place: string) {
    this.#settings = settings;
    this.#launcher = launcher;
    this.#ignored = ignoring(settings.commands.ignore);
    this.#folder = join(place, 'folder');
    this.#log = join(place, 'strace');
    this.#stdout = join(place, 'stdout');
    mkdirSync(this.#folder);
  }

  /** Of the verify command on `state`, if there is one. */
  async record(state?: ProgramState): Promise<RecordedProgram> {
    const { setup } = this.#settings.commands;
    if (state === undefined) {
      await this.#tryStrace();
      if (setup !== null) refuseFailure('--setup', await this.#launch('setup', inShell(setup)));
    } else {
      writeFolder(state.image, this.#folder, state.recordedIn);
      this.#variables.POWERCUT_STDOUT = `${this.#stdout}-before`;
      writeFileSync(this.#variables.POWERCUT_STDOUT, state.printed);
    }
    const initial = readFolder(this.#folder, this.#ignored);
    const printed = await this.#runTraced(state === undefined ? 'run' : 'verify');
    const maxBytes = this.#settings.maxTraceBytes;
    const importer = new TraceImporter({ folder: this.#folder, initial, ignored: this.#ignored, maxBytes });
    for await (const chunk of createReadStream(this.#log)) importer.push(chunk);
    const trace = importer.finish(printed);
    const uncrashed = readFolder(this.#folder, this.#ignored);
    // The scratch paths differ from run to run.
    const calls = trace.calls.map((call) => ({
      ...call,
      text: call.text.replaceAll(this.#stdout, 'stdout').replaceAll(this.#folder, '.'),
    }));
    return {
      ...trace,
      calls,
      caveats: [...trace.caveats, ...this.#caveats],
      folder: this.#folder,
      uncrashed,
    };
  }

  /** Apart from the program, so that its failure is never taken for that of strace. */
  async #tryStrace(): Promise<void> {
    const { ending, output } = await this.#launch('probe', this.#traced(`${this.#log}-probe`, 'exit 0'));
    const status = 'status' in ending ? ending.status : undefined;
    if (status === 0) return;
    if (status === 127)
      throw new Error(
        'check needs strace, which is not on the PATH; on Debian or Ubuntu: apt-get install strace',
      );
    throw new Error(
      'strace cannot trace here: a container may need --cap-add SYS_PTRACE, kernel.yama.ptrace_scope must be ' +
        `below 2, and powercut must not itself be traced${lastWords(output)}`,
    );
  }

  /** Returns what the program printed. */
  async #runTraced(name: 'run' | 'verify'): Promise<Uint8Array> {
    const { commands, maxTraceBytes } = this.#settings;
    const pipe = new OutputPipe(this.#stdout);
    let seenAtMs = performance.now();
    const watch = (): string | undefined => {
      if (sizeOf(this.#log) > maxTraceBytes) return 'gave too large a trace';
      if (!this.#commandHasEnded()) seenAtMs = performance.now();
      else if (performance.now() - seenAtMs > GRACE_MS) this.#endBackground();
      return floodOf(pipe.bytes);
    };
    const outcome = await this.#launch(
      'run',
      this.#traced(this.#log, commands[name]),
      this.#stdout,
      watch,
    ).finally(() => pipe.end());
    if (sizeOf(this.#log) > maxTraceBytes)
      throw new TraceError('too-large', `the trace of --${name} is larger than ${maxTraceBytes} bytes`);
    refuseFailure(
      `--${name}`,
      outcome.output.length > 0 ? outcome : { ...outcome, output: lastLinesOf(pipe.printed) },
    );
    if (!existsSync(this.#log)) throw new Error('strace wrote no trace');
    return pipe.printed;
  }

  /** strace stays for as long as any descendant of the command does. The command itself is its one child. */
  #commandHasEnded(): boolean {
    const living = this.#launcher.family.living();
    const tracer = living.find(({ parent }) => parent === this.#launcher.pid);
    return living.length > 1 && !living.some(({ parent }) => parent === tracer?.pid);
  }

  /** strace is spared, so that it ends its log and passes on the command's exit status. */
  #endBackground(): void {
    const left = this.#launcher.family.living().filter(({ parent }) => parent !== this.#launcher.pid);
    for (const { pid } of left) killProcess(pid);
    const names = [...new Set(left.map(({ name }) => name))].sort().join(', ');
    this.#caveats[0] ??= backgroundCaveat(names);
  }

  #traced(log: string, command: string): string[] {
    return [
      'strace',
      ...straceArguments(this.#settings.maxTraceBytes),
      ...(this.#settings.commands.denyIoUring ? WITHOUT_IO_URING : []),
      '-o',
      log,
      '--',
      ...inShell(command),
    ];
  }

  async #launch(
    name: 'probe' | 'setup' | 'run',
    words: string[],
    stdout?: string,
    watch?: () => string | undefined,
  ): Promise<Outcome> {
    const stderr = `${this.#stdout}-of-${name}`;
    const ending = await this.#launcher.run({
      words,
      folder: this.#folder,
      variables: this.#variables,
      stdout: stdout ?? stderr,
      stderr,
      timeoutMs: name === 'probe' ? CHECK_DEFAULTS.timeoutMs : this.#settings.timeoutMs,
      watch: () => floodIn(stderr) ?? watch?.(),
    });
    return { ending, output: lastLines(stderr) };
  }
}

interface Outcome {
  readonly ending: Ending;
  readonly output: readonly string[];
}

export function refuseFailure(flag: string, { ending, output }: Outcome): void {
  if ('stopped' in ending)
    throw new UsageError(`${flag} ${ending.stopped}, and was stopped${lastWords(output)}`);
  if (ending.status !== 0)
    throw new UsageError(`${flag} exits with ${ending.status}${lastWords(output, ending.status)}`);
}

export function nothingToCrash({ commands }: CheckSettings): UsageError {
  const exception = commands.ignore.length > 0 ? ' but those that --ignore leaves out' : '';
  return new UsageError(
    `--run changed no file in its working folder${exception}, so there is nothing to crash; give the program relative paths`,
  );
}

function explained(error: TraceError | FolderError): Error {
  const code = error instanceof TraceError ? error.code : 'refused';
  const advised = (advice: string): UsageError => new UsageError(`${error.message}; ${advice}`);
  if (code === 'unreadable') return error;
  if (code === 'too-large') return advised('give the program less to do, or raise --max-trace-bytes');
  if (error.path !== undefined)
    return advised(
      `if recovery does not need that file, leave it out with --ignore ${shellWords(printableName(error.path))}`,
    );
  if (error.message.includes('io_uring'))
    return advised('--deny-io-uring makes most programs fall back on plain calls');
  return new UsageError(error.message);
}

export function backgroundCaveat(names?: string): string {
  const which = names === undefined ? '' : ` (${names})`;
  return `Processes that --run left in the background${which} were killed ${GRACE_MS / 1000} s after its end. What they would have done later is not checked.`;
}
