/** Bad usage or input. The command prints its message as one line and exits with 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
