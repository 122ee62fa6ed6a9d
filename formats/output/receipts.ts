/** What one attempt wrote. Its files wait in the run's folder until the driver commits them. */
export interface PartReceipt {
  /** Such as ".csv.gz". */
  extension: string;
  /** The attempt's file, in a save without `partitionBy`. */
  location?: string;
  /** With `partitionBy`, a file for each folder. */
  files?: StagedFile[];
  /** The part is empty and would mislead other readers, so it is left out unless all are. */
  dispensable?: boolean;
  /** In a format with columns, what the records showed of them. */
  findings?: string;
  /** The columns of `location` or `files`. */
  layout?: string;
  /** The files before `location`, each of which ended when a record did not fit its columns. */
  outgrown?: LaidOutFile[];
}

export interface StagedFile {
  location: string;
  /** Such as "year=2024/month=3". */
  folder?: string;
}

export interface LaidOutFile {
  location: string;
  layout: string;
}

export function filesOf({ location, files = [] }: PartReceipt): StagedFile[] {
  return location === undefined ? files : [{ location }];
}
