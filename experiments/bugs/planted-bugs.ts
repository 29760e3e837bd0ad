export function withBug<T>(_name: string | undefined, work: () => T): T {
  return work();
}
