/** What a task's readers kept and ruled out. A file that several tasks share counts in the first. */
export interface ScanCounts {
  filesRead: number;
  filesSkipped: number;
  rowGroupsRead: number;
  rowGroupsSkipped: number;
}

export type Tally = (unit: "files" | "rowGroups", isRead: boolean) => void;
