import { EngineError } from '../errors.js';

/** For a feature named by bytes whose checksum held, so that damage cannot be the cause. */
export function unsupported(path: string, feature: string): EngineError {
  return new EngineError('not-supported', `${path} uses ${feature}, which this engine cannot read`);
}
