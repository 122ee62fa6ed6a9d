/** For each value of a column, the record it is part of, ascending. Absent when value i is of record i. */
export type Owners = readonly number[] | undefined;

/** Objects that are written apart from each other. */
export interface ObjectColumn {
  objects: readonly unknown[];
  owners: Owners;
}

/** Up to this many, comparing every two is faster than a Set. */
const FEW = 12;
/** Half of what V8 lets one Set hold. */
const TOO_MANY = 1 << 23;

/** False only if no record holds the same object twice, which columns would turn into two objects. */
export function mayShareObjects(columns: readonly ObjectColumn[], records: number): boolean {
  if (columns.length === 0 || (columns.length === 1 && !columns[0].owners)) return false;
  if (columns.length <= FEW && columns.every(({ owners }) => !owners))
    return columns.some((a, i) => columns.some((b, j) => j < i && meet(a.objects, b.objects)));
  const cursors = columns.map(() => 0);
  const found: unknown[] = [];
  for (let record = 0; record < records; record++) {
    let count = 0;
    for (let c = 0; c < columns.length; c++) {
      const { objects, owners } = columns[c];
      if (!owners) found[count++] = objects[record];
      else
        while (cursors[c] < owners.length && owners[cursors[c]] === record)
          found[count++] = objects[cursors[c]++];
    }
    if (mayRepeat(found, count)) return true;
  }
  return false;
}

function meet(a: readonly unknown[], b: readonly unknown[]): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] === b[i]) return true;
  return false;
}

function mayRepeat(objects: unknown[], count: number): boolean {
  if (count > FEW) return count > TOO_MANY || new Set(objects.slice(0, count)).size < count;
  for (let i = 1; i < count; i++) for (let j = 0; j < i; j++) if (objects[i] === objects[j]) return true;
  return false;
}
