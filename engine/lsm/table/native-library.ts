import { createRequire } from 'node:module';
import { EngineError } from '../errors.js';

const require = createRequire(import.meta.url);

/** Loads a package at its first use, so that only those who need it wait for it or miss it. */
export function nativeLibrary<Library>(name: string): () => Library {
  let library: Library | undefined;
  return () => {
    try {
      library ??= require(name) as Library;
    } catch (error) {
      throw new EngineError('not-supported', `the package ${name} does not load on this machine`, error);
    }
    return library;
  };
}
