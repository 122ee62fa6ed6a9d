import { userInfo } from "node:os";

/** How to reach one HDFS cluster. */
export interface HdfsOptions {
  /** The web address of the name node, such as `http://namenode:9870`, or those of all that may be active. */
  address?: string | readonly string[];
  /** Who to act as. By default `HADOOP_USER_NAME`, or else the user who runs the driver. */
  user?: string;
  /** A delegation token in its URL-safe form, in place of `user`. It is sent to this cluster only. */
  delegationToken?: string;
  /** The certificates, in PEM, of the authorities to trust for `https`, in place of Node's. */
  ca?: string;
}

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
