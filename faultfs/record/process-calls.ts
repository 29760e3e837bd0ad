import { flagsIn } from './call.js';
import type { Handlers, Invocation } from './invocation.js';
import { copyThread, type Thread } from './thread.js';

const OTHER_PATHS = 'changes what its paths or process ids mean, which powercut does not follow';

export const CLONING_CALLS: readonly string[] = ['clone', 'clone3', 'fork', 'vfork'];

export const PROCESS_CALLS: Handlers = {
  clone,
  clone3: clone,
  fork: clone,
  vfork: clone,
  execve: execute,
  execveat: execute,
  unshare(invocation) {
    const { call, thread } = invocation;
    const flags = call.flags(0);
    refuseNamespaces(invocation, flags);
    if (flags.has('CLONE_NEWUSER')) flags.add('CLONE_FS');
    Object.assign(
      thread,
      copyThread(thread, (flag) => !flags.has(flag)),
    );
  },
  chdir(invocation) {
    invocation.thread.surroundings.directory = invocation.paths().find(invocation.call.path(0), true);
  },
  fchdir(invocation) {
    invocation.thread.surroundings.directory = invocation.paths(0).find('', true);
  },
  umask({ call, thread }) {
    thread.surroundings.umask = call.number(0);
  },
  ...Object.fromEntries(
    ['chroot', 'pivot_root', 'mount', 'move_mount', 'umount2', 'setns'].map((name) => [
      name,
      (invocation: Invocation) => invocation.refuse(OTHER_PATHS),
    ]),
  ),
};

export function childOf(invocation: Invocation): Thread {
  const { call, thread } = invocation;
  const flags = flagsIn(
    call.name.startsWith('clone') ? call.field('flags') : call.name === 'vfork' ? 'CLONE_VM' : '',
  );
  refuseNamespaces(invocation, flags);
  return copyThread(thread, (flag) => flags.has(flag));
}

function clone(invocation: Invocation): void {
  invocation.machine.threads.set(invocation.call.result, childOf(invocation));
}

function execute({ call, thread, machine }: Invocation): void {
  thread.descriptors = new Map([...thread.descriptors].filter(([, { closesOnExec }]) => !closesOnExec));
  thread.memory = { mappings: [] };
  // A thread other than the first takes over the id of its process.
  if (call.result !== 0) machine.threads.set(call.result, thread);
}

function refuseNamespaces(invocation: Invocation, flags: ReadonlySet<string>): void {
  if (flags.has('CLONE_NEWNS') || flags.has('CLONE_NEWPID')) invocation.refuse(OTHER_PATHS);
  if (flags.has('CLONE_UNTRACED')) invocation.refuse('starts a process that cannot be traced');
}
