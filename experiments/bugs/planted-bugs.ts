import { UsageError } from '../usage-error.js';
import type { PlantedBug, Replace } from './planted-bug.js';
import { PUBLIC_BUGS } from './public-bugs.js';
import { PASV_BUGS, SCHEME_BUGS } from './scheme-bugs.js';

type Method = (...parameters: unknown[]) => unknown;

export const PLANTED_BUGS: readonly PlantedBug[] = [...PUBLIC_BUGS, ...PASV_BUGS, ...SCHEME_BUGS];

export function bugNamed(name: string): PlantedBug {
  const bug = PLANTED_BUGS.find((candidate) => candidate.name === name);
  if (bug !== undefined) return bug;
  throw new UsageError(
    `unknown bug "${name}"; use one of ${PLANTED_BUGS.map((other) => other.name).join(', ')}`,
  );
}

/** Does synchronous work with a bug planted in this thread, or with none, and takes it out again. */
export function withBug<T>(name: string | undefined, work: () => T): T {
  return withPlanted(name === undefined ? () => {} : bugNamed(name).plant, work);
}

export function withPlanted<T>(plant: PlantedBug['plant'], work: () => T): T {
  const undo: (() => void)[] = [];
  const replace = (
    { prototype }: { prototype: Record<PropertyKey, Method> },
    name: PropertyKey,
    method: Method,
  ): void => {
    const real = prototype[name];
    if (!Object.hasOwn(prototype, name)) throw new TypeError(`there is no method ${String(name)} to replace`);
    prototype[name] = function (this: unknown, ...parameters) {
      return method(this, real.bind(this), ...parameters);
    };
    undo.unshift(() => {
      prototype[name] = real;
    });
  };
  try {
    plant(replace as Replace);
    return work();
  } finally {
    for (const restore of undo) restore();
  }
}
