/** A file in an archive. Its bytes can be read until the next member is asked for. */
export interface Member {
  /** As `memberName` gives it. */
  name: string;
  /** Where its first header starts, which decides the range of the archive that it belongs to. */
  offset: number;
  size: number;
  isSymbolicLink: boolean;
  /** Why it cannot be read, and what to do. */
  refusal?: string;
  /** Exactly these bytes of it, or an error. */
  stream(start: number, end: number): AsyncIterable<Buffer>;
  /** For a member that is not compressed: where its bytes start in the archive. */
  storedAt?(): Promise<number>;
}

/** Is told the name of each file that the archive is seen to hold, and says whether it is wanted. */
export type MemberFilter = (name: string) => boolean;

/** A relative path that stays inside the archive: with no root, drive, `.` or `..`, and slashes between names. */
export function memberName(written: string): string {
  return written
    .replace(/^[a-z]:(?=[\\/])/i, "")
    .split(/[\\/]/)
    .filter((name) => name !== "" && name !== "." && name !== "..")
    .join("/");
}
