/*
 * Small programs, and the exact states that each model allows when the power fails after the last step.
 * The sets are worked out from the table in docs/models.md: never paste the simulator's output here.
 *
 * `live` is the state with nothing lost, which every model allows, and the only one that `process` does.
 * Each entry of `also` adds states for the models that it names. A `*` stands for zeros, and under the
 * models with garbage for a second state with garbage at every `*`.
 */

import { MODELS } from './models.js';

/** As users write them, with none of the optional fields. */
const SIX_FIELD_MODELS = [
  {
    name: 'prefix',
    overwrites: 'any-sectors',
    directoryOperations: 'in-order',
    dataBeforeRename: 'when-replacing',
  },
  { name: 'unordered', overwrites: 'in-order', directoryOperations: 'any-order', dataBeforeRename: 'always' },
].map((model) => ({ ...model, overall: 'by-rule', appends: 'prefix', syncPersistsName: true }));
export const LITMUS_MODELS = [...MODELS, ...SIX_FIELD_MODELS];

const NOT_JOURNAL = 'ext4 xfs btrfs ext4-writeback posix prefix unordered';
const POWER = `ext4-journal ${NOT_JOURNAL}`;
const KERNELS = 'ext4 xfs btrfs ext4-writeback posix';
const GARBAGE = 'ext4-writeback posix';
const SIZE_APART = 'ext4 ext4-writeback posix';
const IN_PLACE = 'ext4 xfs ext4-writeback posix';
const ANY_SECTORS = `${IN_PLACE} prefix`;
const ANY_ORDER = 'unordered posix';
const NO_JOURNAL = 'posix prefix unordered';

const APPENDS = [
  {
    name: 'an append within a sector',
    disk: 'f=a100',
    program: 'append f b100',
    live: 'f=a100,b100',
    also: { [POWER]: ['f=a100'], [SIZE_APART]: ['f=a100,*100'] },
  },
  {
    name: 'an append across sectors',
    disk: 'f=a400',
    program: 'append f b300',
    live: 'f=a400,b300',
    also: {
      [POWER]: ['f=a400'],
      [SIZE_APART]: ['f=a400,b112,*188', 'f=a400,*112,b188', 'f=a400,*300'],
      [GARBAGE]: ['f=a400,b112', 'f=a400,*112'],
    },
  },
  {
    name: 'an append across blocks',
    disk: 'f=a4000',
    program: 'append f b200',
    live: 'f=a4000,b200',
    also: {
      [POWER]: ['f=a4000', 'f=a4000,b96'],
      [KERNELS]: ['f=a4000,*96,b104'],
      [SIZE_APART]: ['f=a4000,*96', 'f=a4000,b96,*104', 'f=a4000,*200'],
      btrfs: ['f=a4000,b96,_104'],
    },
  },
  {
    name: 'two appends to one sector',
    disk: 'f=a100',
    program: 'append f b100; append f c100',
    live: 'f=a100,b100,c100',
    also: {
      [POWER]: ['f=a100', 'f=a100,b100'],
      [KERNELS]: ['f=a100,b100,*100'],
      [SIZE_APART]: ['f=a100,*100', 'f=a100,*200'],
    },
  },
  {
    name: 'two appends of a sector each',
    disk: 'f=',
    program: 'append f b512; append f c512',
    live: 'f=b512,c512',
    also: {
      [POWER]: ['f=', 'f=b512'],
      [KERNELS]: ['f=b512,*512'],
      [SIZE_APART]: ['f=*512', 'f=*1024'],
      [GARBAGE]: ['f=*512,c512'],
    },
  },
  {
    name: 'an append to the sector of a synced one',
    disk: 'f=',
    program: 'append f b100; sync f; append f c100',
    live: 'f=b100,c100',
    also: { [POWER]: ['f=b100'], [SIZE_APART]: ['f=b100,*100'] },
  },
  {
    name: 'an append and a sync of only the directory',
    disk: 'f=',
    program: 'append f b100; syncDirectory .',
    live: 'f=b100',
    also: { [POWER]: ['f='], [SIZE_APART]: ['f=*100'] },
  },
  {
    name: 'appends to two files',
    disk: 'f= g=',
    program: 'append f b100; append g c100',
    live: 'f=b100 g=c100',
    also: {
      [POWER]: ['f= g=', 'f=b100 g='],
      [NOT_JOURNAL]: ['f= g=c100'],
      [SIZE_APART]: ['f=*100 g=', 'f=*100 g=c100', 'f= g=*100', 'f=b100 g=*100', 'f=*100 g=*100'],
    },
  },
  {
    name: 'appends to two files, with one to a deleted file between them',
    disk: 'f= g=',
    program: 'create t; unlink t; append f b100; append t d100; append g c100; syncDirectory .',
    live: 'f=b100 g=c100',
    also: {
      [POWER]: ['f= g=', 'f=b100 g='],
      [NOT_JOURNAL]: ['f= g=c100'],
      [SIZE_APART]: ['f=*100 g=', 'f=*100 g=c100', 'f= g=*100', 'f=b100 g=*100', 'f=*100 g=*100'],
    },
  },
  {
    name: 'appends to two files and a sync of the second',
    disk: 'f= g=',
    program: 'append f b100; append g c100; sync g',
    live: 'f=b100 g=c100',
    also: { [NOT_JOURNAL]: ['f= g=c100'], [SIZE_APART]: ['f=*100 g=c100'] },
  },
];

/** Of a file of 5,000 bytes that is cut to 4,500 in vain, with and without its new header. */
const ZEROED_TAILS = [
  'f=a4500,_500',
  'f=a4500,_108,a392',
  'f=a4608,_392',
  'f=b100,a4400,_500',
  'f=b100,a4400,_108,a392',
  'f=b100,a4508,_392',
];

const OVERWRITES = [
  {
    name: 'an overwrite of two sectors of one block',
    disk: 'f=a1024',
    program: 'write f 400 b300',
    live: 'f=a400,b300,a324',
    also: { [POWER]: ['f=a1024'], [ANY_SECTORS]: ['f=a400,b112,a512', 'f=a512,b188,a324'] },
  },
  {
    name: 'an overwrite of three sectors in two blocks',
    disk: 'f=a5120',
    program: 'write f 3584 b1536',
    live: 'f=a3584,b1536',
    also: {
      [POWER]: ['f=a5120', 'f=a3584,b512,a1024'],
      btrfs: ['f=a4096,b1024'],
      [ANY_SECTORS]: [
        'f=a4096,b512,a512',
        'f=a4608,b512',
        'f=a4096,b1024',
        'f=a3584,b1024,a512',
        'f=a3584,b512,a512,b512',
      ],
    },
  },
  {
    name: 'overwrites of a later block and then an earlier one',
    disk: 'f=a4196',
    program: 'write f 4096 b100; write f 0 c100',
    live: 'f=c100,a3996,b100',
    also: { [POWER]: ['f=a4196', 'f=a4096,b100'], [`${ANY_SECTORS} btrfs`]: ['f=c100,a4096'] },
  },
  {
    name: 'two overwrites of one sector',
    disk: 'f=a200',
    program: 'write f 100 b100; write f 0 c100',
    live: 'f=c100,b100',
    also: { [POWER]: ['f=a200', 'f=a100,b100'] },
  },
  {
    name: 'overwrites of two files',
    disk: 'f=a100 g=a100',
    program: 'write f 0 b100; write g 0 c100',
    live: 'f=b100 g=c100',
    also: { [POWER]: ['f=a100 g=a100', 'f=b100 g=a100'], [NOT_JOURNAL]: ['f=a100 g=c100'] },
  },
  {
    name: 'an append and then an overwrite of a header',
    disk: 'f=a4096',
    program: 'append f b100; write f 0 c100',
    live: 'f=c100,a3996,b100',
    also: {
      [POWER]: ['f=a4096', 'f=a4096,b100'],
      [NOT_JOURNAL]: ['f=c100,a3996'],
      [`${SIZE_APART} btrfs`]: ['f=a4096,*100', 'f=c100,a3996,*100'],
    },
  },
  {
    name: 'an overwrite of a header and then an append',
    disk: 'f=a4096',
    program: 'write f 0 c100; append f b100',
    live: 'f=c100,a3996,b100',
    also: {
      [POWER]: ['f=a4096', 'f=c100,a3996'],
      [NOT_JOURNAL]: ['f=a4096,b100'],
      [SIZE_APART]: ['f=a4096,*100', 'f=c100,a3996,*100'],
      btrfs: ['f=c100,a3996,_100'],
    },
  },
  {
    name: 'an append and then an overwrite in its sector, whose new size may lag',
    disk: 'f=a100',
    program: 'append f b100; write f 0 c50',
    live: 'f=c50,a50,b100',
    also: {
      [POWER]: ['f=a100', 'f=a100,b100'],
      [`${ANY_SECTORS} unordered`]: ['f=c50,a50'],
      [`${SIZE_APART} btrfs`]: ['f=a100,*100'],
    },
  },
  {
    name: 'one write that overwrites and appends in one sector',
    disk: 'f=a100',
    program: 'write f 50 b100',
    live: 'f=a50,b100',
    also: { [POWER]: ['f=a100'], [`${ANY_SECTORS} unordered`]: ['f=a50,b50'], [SIZE_APART]: ['f=a100,*50'] },
  },
  {
    // Where sizes and sectors land apart, the new sector may land under the old size.
    name: 'a truncation and a rewrite',
    disk: 'f=a200',
    program: 'create f; append f b100',
    live: 'f=b100',
    also: {
      [POWER]: ['f=a200', 'f='],
      [SIZE_APART]: ['f=*100'],
      [GARBAGE]: ['f=b100,a100', 'f=?200', 'f=b100,?100'],
    },
  },
  {
    name: 'a cut tail and an append in its place',
    disk: 'f=a200',
    program: 'truncate f 100; append f b50',
    live: 'f=a100,b50',
    also: {
      [POWER]: ['f=a200', 'f=a100'],
      [KERNELS]: ['f=a100,*50'],
      [IN_PLACE]: ['f=a100,_100', 'f=a100,b50,_50'],
      [GARBAGE]: ['f=a150'],
    },
  },
  {
    name: 'a cut tail and an overwrite of a header',
    disk: 'f=a5000',
    program: 'truncate f 4500; write f 0 b100',
    live: 'f=b100,a4400',
    also: {
      [POWER]: ['f=a5000', 'f=a4500'],
      [`${ANY_SECTORS} unordered`]: ['f=b100,a4900'],
      [IN_PLACE]: ZEROED_TAILS,
    },
  },
  {
    name: 'an overwrite of a header and a cut tail',
    disk: 'f=a5000',
    program: 'write f 0 b100; truncate f 4500',
    live: 'f=b100,a4400',
    also: { [POWER]: ['f=a5000', 'f=b100,a4900'], [NOT_JOURNAL]: ['f=a4500'], [IN_PLACE]: ZEROED_TAILS },
  },
];

const WRITE = 'create t; append t b100';

const RENAMES = [
  {
    name: 'a rename to a new name, with no sync',
    disk: '',
    program: `${WRITE}; rename t f`,
    live: 'f=b100',
    also: {
      [POWER]: ['', 't=', 't=b100'],
      [`${KERNELS} prefix`]: ['f='],
      [SIZE_APART]: ['t=*100', 'f=*100'],
    },
  },
  {
    name: 'a rename to a new name, with a sync of the file',
    disk: '',
    program: `${WRITE}; sync t; rename t f`,
    live: 'f=b100',
    also: { [POWER]: ['t=b100'], posix: [''] },
  },
  {
    name: 'a rename to a new name, with a sync of the directory',
    disk: '',
    program: `${WRITE}; rename t f; syncDirectory .`,
    live: 'f=b100',
    also: { [`${KERNELS} prefix`]: ['f='], [SIZE_APART]: ['f=*100'] },
  },
  {
    name: 'a rename to a new name, with both syncs',
    disk: '',
    program: `${WRITE}; sync t; rename t f; syncDirectory .`,
    live: 'f=b100',
    also: {},
  },
  {
    name: 'a rename over a file, with no sync',
    disk: 'f=a100',
    program: `${WRITE}; rename t f`,
    live: 'f=b100',
    also: {
      [POWER]: ['f=a100', 'f=a100 t=', 'f=a100 t=b100'],
      [KERNELS]: ['f='],
      [SIZE_APART]: ['f=a100 t=*100', 'f=*100'],
    },
  },
  {
    name: 'a rename over a file, with a sync of the file',
    disk: 'f=a100',
    program: `${WRITE}; sync t; rename t f`,
    live: 'f=b100',
    also: { [POWER]: ['f=a100 t=b100'], posix: ['f=a100'] },
  },
  {
    name: 'a rename over a file, with a sync of the directory',
    disk: 'f=a100',
    program: `${WRITE}; rename t f; syncDirectory .`,
    live: 'f=b100',
    also: { [KERNELS]: ['f='], [SIZE_APART]: ['f=*100'] },
  },
  {
    name: 'a rename over a file, with both syncs',
    disk: 'f=a100',
    program: `${WRITE}; sync t; rename t f; syncDirectory .`,
    live: 'f=b100',
    also: {},
  },
  {
    name: 'a rename over a file, with a sync of the file afterwards',
    disk: 'f=a100',
    program: `${WRITE}; rename t f; sync t`,
    live: 'f=b100',
    also: { posix: ['f=a100', 'f=a100 t=b100'] },
  },
  {
    name: 'an append after a rename',
    disk: 'f=a100 t=',
    program: 'rename t f; append f b100',
    live: 'f=b100',
    also: {
      [POWER]: ['f=a100 t=', 'f='],
      [NO_JOURNAL]: ['f=a100 t=b100'],
      [SIZE_APART]: ['f=*100'],
      [GARBAGE]: ['f=?100 t='],
      posix: ['f=a100 t=_100', 'f=?100 t=?100', 'f=?100 t=b100'],
    },
  },
  {
    name: 'an append to one file and a rename of another',
    disk: 'f=a100 g= t=b100',
    program: 'append g c100; rename t f',
    live: 'f=b100 g=c100',
    also: {
      [POWER]: ['f=a100 g= t=b100', 'f=a100 g=c100 t=b100'],
      [NOT_JOURNAL]: ['f=b100 g='],
      [SIZE_APART]: ['f=b100 g=*100', 'f=a100 g=_100 t=b100'],
      [GARBAGE]: ['f=?100 g= t=b100', 'f=?100 g=?100 t=b100', 'f=?100 g=c100 t=b100'],
    },
  },
  {
    name: 'two renames of one file',
    disk: 'f=a100',
    program: 'rename f g; rename g h',
    live: 'h=a100',
    also: { [POWER]: ['f=a100', 'g=a100'], [ANY_ORDER]: ['f=a100 h=a100'] },
  },
  {
    name: 'a rename between directories, with a sync of the target',
    disk: 'd/ d/f=a100 e/',
    program: 'rename d/f e/f; syncDirectory e',
    live: 'd/ e/ e/f=a100',
    also: { 'btrfs posix': ['d/ d/f=a100 e/ e/f=a100'] },
  },
];

const NAMES = [
  {
    name: 'two new files',
    disk: '',
    program: 'create f; create g',
    live: 'f= g=',
    also: { [POWER]: ['', 'f='], [ANY_ORDER]: ['g='] },
  },
  {
    name: 'a create and an unlink of another file',
    disk: 'f=a100',
    program: 'create g; unlink f',
    live: 'g=',
    also: { [POWER]: ['f=a100', 'f=a100 g='], [ANY_ORDER]: [''] },
  },
  {
    name: 'a create and an unlink of the same file',
    disk: '',
    program: 'create f; append f b100; unlink f',
    live: '',
    also: { [POWER]: ['f=', 'f=b100'], [SIZE_APART]: ['f=*100'] },
  },
  {
    name: 'an unlink and a create of the same name',
    disk: 'f=a100',
    program: 'unlink f; create f',
    live: 'f=',
    also: { [POWER]: ['f=a100', ''] },
  },
  {
    name: 'an unlink, and a synced new file of the same name',
    disk: 'f=a100',
    program: 'unlink f; create f; append f b100; sync f',
    live: 'f=b100',
    also: { posix: ['f=a100', 'f=?100', ''] },
  },
  {
    name: 'a rename away, and a synced new file of the old name',
    disk: 'f=a100',
    program: 'rename f g; create f; append f b100; sync f',
    live: 'f=b100 g=a100',
    also: { [`${ANY_ORDER} btrfs`]: ['f=b100'], posix: ['f=a100', 'g=a100'] },
  },
  {
    name: 'a link and an unlink',
    disk: 'f=a100',
    program: 'link f g; unlink f',
    live: 'g=a100',
    also: { [POWER]: ['f=a100', 'f=a100 g=a100'], [ANY_ORDER]: [''] },
  },
  {
    name: 'a new directory with a file, with no sync',
    disk: '',
    program: 'makeDirectory d; create d/f; append d/f b100',
    live: 'd/ d/f=b100',
    also: { [POWER]: ['', 'd/', 'd/ d/f='], [SIZE_APART]: ['d/ d/f=*100'] },
  },
  {
    name: 'new directories with a synced file',
    disk: '',
    program: 'makeDirectory d; makeDirectory d/e; create d/e/f; append d/e/f b100; sync d/e/f',
    live: 'd/ d/e/ d/e/f=b100',
    also: { posix: ['', 'd/', 'd/ d/e/'] },
  },
  {
    name: 'a synced file in a new directory that was synced first',
    disk: '',
    program: 'makeDirectory d; create d/f; syncDirectory d; sync d/f',
    live: 'd/ d/f=',
    also: { posix: [''] },
  },
  {
    name: 'a synced new file in an old directory that was renamed after it',
    disk: 'd/',
    program: 'create d/f; rename d e; sync d/f',
    live: 'e/ e/f=',
    also: { [POWER]: ['d/ d/f='], posix: ['d/', 'e/'] },
  },
  {
    name: 'a new directory that is synced while its parent is not',
    disk: '',
    program: 'makeDirectory d; create d/f; syncDirectory d',
    live: 'd/ d/f=',
    also: { [ANY_ORDER]: [''] },
  },
  {
    name: 'a new directory whose parent is synced while it is not',
    disk: '',
    program: 'makeDirectory d; create d/f; syncDirectory .',
    live: 'd/ d/f=',
    also: { [POWER]: ['d/'] },
  },
  {
    name: 'a sync of an old file while an unrelated rename is pending',
    disk: 'f= x=a100',
    program: 'rename x y; append f b100; sync f',
    live: 'f=b100 y=a100',
    also: { [`${NO_JOURNAL} btrfs`]: ['f=b100 x=a100'] },
  },
  {
    name: 'a sync of data that is older than an unrelated rename',
    disk: 'f= x=a100',
    program: 'append f b100; rename x y; sync f',
    live: 'f=b100 y=a100',
    also: { [POWER]: ['f=b100 x=a100'] },
  },
  {
    name: 'a sync of a file that was created after an unrelated rename',
    disk: 'x=a100',
    program: 'rename x y; create f; sync f',
    live: 'f= y=a100',
    also: { [`${ANY_ORDER} btrfs`]: ['f= x=a100'], posix: ['x=a100', 'y=a100'] },
  },
  {
    name: 'a sync of a file that was created before an unrelated unlink',
    disk: 'x=a100',
    program: 'create f; unlink x; sync f',
    live: 'f=',
    also: { [POWER]: ['f= x=a100'], posix: ['x=a100', ''] },
  },
];

const SYNCS = [
  {
    name: 'fdatasync of a new file',
    disk: '',
    program: 'create f; datasync f',
    live: 'f=',
    also: { posix: [''] },
  },
  {
    name: 'fdatasync of a renamed file',
    disk: 'f=a100 t=b100',
    program: 'rename t f; datasync f',
    live: 'f=b100',
    also: { [`ext4-journal ${SIZE_APART}`]: ['f=a100 t=b100'] },
  },
  {
    name: 'fdatasync of a linked file',
    disk: 'f=a100',
    program: 'link f g; datasync g',
    live: 'f=a100 g=a100',
    also: { [`ext4-journal ${SIZE_APART}`]: ['f=a100'] },
  },
  {
    name: 'fdatasync of a cut file',
    disk: 'f=a200',
    program: 'truncate f 100; datasync f',
    live: 'f=a100',
    also: {},
  },
  {
    name: 'a synced append after an unlink of another file',
    disk: 'f=a100 g=a100',
    program: 'unlink f; append g b100; sync g',
    live: 'g=a100,b100',
    also: { [`${NO_JOURNAL} btrfs`]: ['f=a100 g=a100,b100'] },
  },
];

export const LITMUS_TESTS = [...APPENDS, ...OVERWRITES, ...RENAMES, ...NAMES, ...SYNCS];

export function expectedStates({ live, also }, model) {
  const states = Object.entries(also).flatMap(([models, more]) =>
    models.split(' ').includes(model) ? more : [],
  );
  const fills = GARBAGE.split(' ').includes(model) ? ['_', '?'] : ['_'];
  return [
    ...new Set([live, ...states].flatMap((state) => fills.map((fill) => state.replaceAll('*', fill)))),
  ].sort();
}
