/** Why a cell has no value. It is returned and not thrown, as a file may hold millions. */
export class CellProblem {
  constructor(
    /** Continues "the value 'x' of the column 'y' …", and has no full stop. */
    readonly text: string,
    /** An option settles it, so `onMalformed` does not drop the row. */
    readonly needsOption = false,
  ) {}
}

/** The different answers that the cells of a sample give. */
export function answersOf<T>(sample: readonly string[], evidence: (cell: string) => T | undefined): Set<T> {
  return new Set(sample.map((cell) => evidence(cell.trim())).filter((answer) => answer !== undefined));
}
