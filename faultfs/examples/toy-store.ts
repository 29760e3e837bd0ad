import { crashTest, type FileSystem } from 'powercut/faultfs';

/** Replaces the stored value: write a draft, sync it, and rename it into place. */
function save(fs: FileSystem, value: string): void {
  const draft = fs.createFile('value.draft');
  draft.append(new TextEncoder().encode(value));
  draft.sync();
  draft.close();
  fs.rename('value.draft', 'value');
  // The missing sync: fs.syncDirectory('.');
}

function load(fs: FileSystem): string {
  return new TextDecoder().decode(fs.readFile('value'));
}

const values = ['first', 'second', 'third'];

const result = crashTest({
  setup: (fs) => save(fs, values[0]),
  run(fs, acknowledge) {
    for (const value of values.slice(1)) {
      save(fs, value);
      acknowledge(value);
    }
  },
  check(fs, acknowledged) {
    // The last value that was acknowledged, or the one that was on its way.
    const allowed = values.slice(acknowledged.length, acknowledged.length + 2);
    const found = load(fs);
    if (!allowed.includes(found)) throw new Error(`expected ${allowed.join(' or ')}, found ${found}`);
  },
});

console.log(`${result.violations} of ${result.states} crash states fail`);
if (result.failure !== undefined) {
  console.log(result.failure.message);
  for (const { fate, text } of result.failure.timeline) console.log(`  ${fate.padEnd(8)}${text}`);
  console.log(`possible on: ${result.failure.models.join(', ')}`);
  process.exitCode = 1;
}
