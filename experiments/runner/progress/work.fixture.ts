/** An identity that needs no digest of the real code. */
export function sampleIdentity({ input = 'a', modules = '', code = '1', ...rest } = {}) {
  return { command: 'run', input, modules: [], digests: { input, modules, code }, ...rest };
}
