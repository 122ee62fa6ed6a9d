import { userInfo } from "node:os";
import type { HdfsOptions } from "../../base/store-options.js";

/** What the driver has settled, so that its tasks reach the same clusters as the same user. */
export interface HdfsSettings {
  /** The driver's `usualUser`, where workers run as somebody else. */
  user?: string;
  /** By what stands between `://` and the path, in lower case. */
  clusters?: Readonly<Record<string, HdfsOptions>>;
}

/** Who Hadoop's own client would act as. */
export function usualUser(): string | undefined {
  try {
    return process.env.HADOOP_USER_NAME || userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return process.env.USER;
  }
}

/** What the cluster of `hdfs:///path` is called, in the option and in locations. */
export const DEFAULT_CLUSTER = "default";

/** A host or a name service, and perhaps a port. */
export function isClusterName(text: string): boolean {
  return /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i.test(text) && URL.canParse(`http://${text}`);
}
