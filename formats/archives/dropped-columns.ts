import type { ColumnOptions } from "../input/constant-columns.js";
import type { InputFile } from "../input/input-file.js";
import { parsePartitionFolder } from "../partition-names.js";
import type { Member } from "./member.js";

/** A column's type depends on all its values, which the driver cannot see without unpacking every archive. */
export function noteDroppedColumns(
  archive: InputFile,
  member: Member,
  notify: (notice: string) => void,
): void {
  const { withPath, columns }: ColumnOptions = archive.options;
  if (withPath) return;
  const { members } = archive.range;
  const spelled = typeof members === "string" ? members.split("/") : [];
  for (const folder of member.name.split("/").slice(0, -1)) {
    const column = spelled.includes(folder) ? undefined : parsePartitionFolder(folder)?.column;
    if (column === undefined || columns?.includes(column) === false) continue;
    notify(
      `Folders inside an archive give no columns, so the records of ${archive.reportName} do not get ${column} from ` +
        "them. Unpack it, or pass withPath: true to see each record's folder.",
    );
  }
}
