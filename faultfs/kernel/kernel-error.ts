/**
 * - `bad-input`: the user named something that is no kernel, or the like.
 * - `missing`: a part of the rig is not installed. The message says how to get it.
 * - `failed`: QEMU, apt or the guest broke down.
 */
export class KernelError extends Error {
  override readonly name = 'KernelError';
  readonly code: 'bad-input' | 'missing' | 'failed';

  constructor(code: KernelError['code'], message: string) {
    super(message);
    this.code = code;
  }
}
