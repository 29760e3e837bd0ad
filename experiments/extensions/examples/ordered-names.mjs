/** @type {import('powercut/faultfs').PersistenceModel[]} */
export const models = [
  {
    // As weak as posix, except that directory operations reach the disk in order.
    name: 'ordered-names',
    overall: 'by-rule',
    appends: 'size-first',
    overwrites: 'any-sectors',
    directoryOperations: 'in-order',
    dataBeforeRename: 'never',
    syncPersistsName: false,
    syncNeedsName: true,
    truncations: 'zeros-apart',
    renameMayKeepBothNames: true,
    freedBlocks: 'reused',
  },
];
