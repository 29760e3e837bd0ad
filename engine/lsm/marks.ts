/** Marks on the engine's rare branches, by which a search can tell what it never tested. */

export interface Mark {
  readonly name: string;
  /** What a store must have for the branch to be possible, such as a WAL. */
  readonly needs: readonly string[];
}

const marks: Mark[] = [];
const reached = new Set<string>();

/** Declares a branch when its module loads. The branch calls what this returns. */
export function rareBranch(name: string, ...needs: string[]): () => void {
  marks.push({ name, needs });
  return () => void reached.add(name);
}

export function declaredMarks(): readonly Mark[] {
  return marks;
}

/** The names of the branches that this thread has taken since it was last asked. */
export function takeReachedMarks(): string[] {
  const names = [...reached].sort();
  reached.clear();
  return names;
}
