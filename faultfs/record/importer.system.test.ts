import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { fingerprint } from '../disk/disk-image.js';
import { NOTHING_LOST } from '../models/crash-point.js';
import { MODELS } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { pointOf } from '../models/states.fixture.js';
import { needs, scratchFolder } from '../testing.fixture.js';
import { WITHOUT_IO_URING } from './importer.js';
import { RACING_PROGRAM, RANDOM_PROGRAM } from './random-program.fixture.js';
import { crashStatesOf, stepsOf, traceCommand } from './traced.fixture.js';

// Every import checks that its record gives the real folder and the real output.

const tracing = (...programs) => Object.assign({}, ...['strace', ...programs].map(needs));

function compile(context, source) {
  const program = `${scratchFolder(context)}/program`;
  execFileSync('cc', ['-w', '-pthread', '-o', program, '-x', 'c', '-'], { input: source });
  return program;
}

test('a shell replaces a file', tracing(), (context) => {
  const command = 'printf bbbbbbbb > new; sync new; mv new f; echo saved; kept=$(echo secret); echo no >&2';
  const trace = traceCommand(context, command, { setup: 'printf aaaaaaaa > f' });
  assert.deepEqual(stepsOf(trace), [
    'create new',
    'write 8 bytes at 0 to new',
    'sync new',
    'rename new to f',
    'print "saved\\n"',
  ]);
  assert.equal(trace.calls[2].text, 'fsync(3<new>) = 0');
  assert.deepEqual(crashStatesOf(trace), ['f=a8', 'f=a8 new=b8', 'f=b8']);
});

test('coreutils copy, link, edit and move, also across the edge of the folder', tracing(), (context) => {
  const command = `mkdir -p a/b; echo one > a/b/f; chmod +x a/b/f; cp -a a c; sed -i s/one/two/ c/b/f
    ln -s c/b link; echo three >> link/../b/f; ln link/f hard; cp ../source copy; mv ../old moved; mv a ..
    draft=$(mktemp -p ..); echo four > $draft; mv $draft in; echo five > ../way/through; mkfifo pipe
    echo six > "$(printf '\\377\\n\\042')"; truncate -s 50M sparse; dd if=hard of=copy bs=2 seek=9 oflag=dsync status=none
    cat hard in > /dev/stdout; sync -f .`;
  const trace = traceCommand(context, command, {
    setup: 'seq 9999 > ../source; echo old > ../old; ln -s folder ../way',
  });
  assert.equal(`${trace.output}`, 'two\nthree\nfour\n');
  assert.ok(stepsOf(trace).includes('create \\xff\\n"'));
  assert.equal(pointOf(trace.recording, 'posix').effects.length, 0);
});

test('a copy from a file outside that the program changes later is refused', tracing(), (context) => {
  const command = 'cp ../source f; rm f; echo more >> ../source';
  assert.throws(() => traceCommand(context, command, { setup: 'echo a > ../source' }), {
    code: 'refused',
    path: 'f',
  });
});

test("SQLite's shared memory is refused until it is ignored", tracing('sqlite3'), (context) => {
  const command = 'sqlite3 db "pragma journal_mode=wal; create table t(a); insert into t values (1)"';
  assert.throws(() => traceCommand(context, command), { code: 'refused', path: 'db-shm' });
  assert.ok(stepsOf(traceCommand(context, command, { ignore: ['*-shm'] })).includes('sync db-wal'));
});

test('RocksDB writes and compacts', tracing('ldb'), (context) => {
  const steps = stepsOf(
    traceCommand(context, 'ldb --db=db --create_if_missing put a b; ldb --db=db compact'),
  );
  assert.ok(steps.some((step) => /^sync db\/\d+\.sst$/.test(step)));
});

test("Node's thread pool writes many files at once", tracing(), (context) => {
  const script = `Promise.all([...Array(20).keys()].map((i) => fs.promises.writeFile("f" + i, "x".repeat(i), { flush: true })))
    .then(() => console.log("done"))`;
  const steps = stepsOf(
    traceCommand(context, `"${process.execPath}" -e '${script}'`, { more: WITHOUT_IO_URING }),
  );
  assert.equal(steps.filter((step) => step.startsWith('sync f')).length, 20);
  assert.equal(steps.at(-1), 'print "done\\n"');
});

test('writes that strace cannot see are refused', tracing('cc'), (context) => {
  const program = compile(
    context,
    `#include <fcntl.h>
    #include <linux/aio_abi.h>
    #include <stdio.h>
    #include <sys/mman.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    int main(int count, char **arguments) {
      int file = open("f", O_RDWR);
      long settings[15] = {0};
      aio_context_t queue = 0;
      struct iocb request = {.aio_fildes = file, .aio_lio_opcode = IOCB_CMD_PWRITE, .aio_buf = (long)"a", .aio_nbytes = 1};
      struct iocb *requests[] = {&request};
      if (*arguments[1] == 'm') mprotect(mmap(0, 1, PROT_READ, MAP_SHARED, file, 0), 1, PROT_WRITE);
      if (*arguments[1] == 'a') syscall(SYS_io_setup, 1, &queue), syscall(SYS_io_submit, queue, 1, requests);
      if (*arguments[1] == 'r') puts(syscall(SYS_io_uring_setup, 1, settings) < 0 ? "absent" : "present");
    }`,
  );
  const run = (kind, more = []) => traceCommand(context, `${program} ${kind}`, { setup: 'echo a > f', more });
  assert.throws(() => run('mapping'), { path: 'f', message: /shared mapping.*mprotect/ });
  assert.throws(() => run('aio'), { path: 'f', message: /Linux AIO/ });
  assert.equal(`${run('ring', WITHOUT_IO_URING).output}`, 'absent\n');
  // Containers often forbid io_uring.
  if (`${execFileSync(program, ['ring'])}` === 'present\n') assert.throws(() => run('ring'), /uses io_uring/);
  else context.diagnostic('this machine has no io_uring');
});

test(
  'a call that may be newer than strace is followed or refused, never missed',
  tracing('perl'),
  (context) => {
    const fchmodat2 = `perl -e 'print syscall(452, -100, $name = "f", 0700, 0)'; rm f`;
    try {
      const trace = traceCommand(context, fchmodat2, { setup: 'touch f' });
      // The kernel may lack it too.
      assert.equal(stepsOf(trace).includes('change the mode of f to 700'), `${trace.output}` === '0');
    } catch (error) {
      assert.match(error.message, /system call 452, which needs a newer strace/);
    }
  },
);

test('racing threads replay to the real folder, and one of them calls exec', tracing('cc'), (context) => {
  const steps = stepsOf(traceCommand(context, compile(context, RACING_PROGRAM)));
  assert.equal(steps.filter((step) => step.endsWith(' to log')).length, 240);
  assert.match(steps.at(-1), /^write 5 bytes at \d+ to shared$/);
});

test('random programs replay to the real folder under every model', tracing('cc'), (context) => {
  const program = compile(context, RANDOM_PROGRAM);
  const seen = new Set();
  for (let seed = 1; seed <= Number(process.env.POWERCUT_TRACE_SEEDS ?? 5); seed++) {
    const { recording } = traceCommand(context, `${program} ${seed} 800`);
    for (const operation of recording.operations) seen.add(operation.type);
    const trackers = MODELS.map((model) => new PersistenceTracker(recording, model));
    for (let cut = recording.operations.length % 7; cut <= recording.operations.length; cut += 7) {
      const images = trackers.map((tracker) => fingerprint(tracker.pointAt(cut).image(NOTHING_LOST)));
      assert.equal(new Set(images).size, 1, `seed ${seed}, cut ${cut}`);
    }
  }
  const kinds = 'allocate changeMode create exchange link makeDirectory note removeDirectory rename reserve';
  assert.equal([...seen].sort().join(' '), `${kinds} sync syncDirectory syncWrite truncate unlink write`);
});
