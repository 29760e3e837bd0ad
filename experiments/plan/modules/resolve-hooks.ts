/** Node's module hooks, which run on a thread of their own once a user's module is to be loaded. */

import type { InitializeHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';

export type Import = readonly [importer: string | undefined, imported: string];

let port: MessagePort;

export const initialize: InitializeHook<MessagePort> = (given) => {
  port = given;
};

/**
 * `powercut/...` is always the powercut that runs: a module then needs no node_modules, and never gets the
 * classes of a second copy. Every other import is reported.
 */
export const resolve: ResolveHook = async (specifier, context, next) => {
  if (/^powercut(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  const { parentURL } = context;
  const resolved = await next(specifier, context);
  port.postMessage([parentURL, resolved.url] satisfies Import);
  return resolved;
};
