import { posix } from "node:path";
import type { StoreKind } from "../store-kind.js";
import { DEFAULT_CLUSTER, isClusterName } from "./options.js";

export const hdfs: StoreKind = {
  example: "hdfs://namenode:8020/path",
  schemes: ["hdfs", "webhdfs", "swebhdfs"],
  locate(path) {
    const [, scheme, cluster, rest] = /^(\w+):\/\/([^/]*)(.*)$/s.exec(path)!;
    const isNamed = cluster === "" ? rest !== "" : isClusterName(cluster);
    if (!isNamed) return undefined;
    return `${scheme.toLowerCase()}://${cluster || DEFAULT_CLUSTER}${posix.normalize(`/${rest}`).replace(/\/$/, "")}`;
  },
  separator: "/",
  // Nothing tells whether two names are one cluster, so the path alone counts.
  turnKeyOf: (location) => location.replace(/^\w+:\/\/[^/]*/, "hdfs://"),
  reachableByWorkers: true,
  worthCompressing: true,
  copiesOnServer: false,
  listsByPrefix: false,
  billsRequests: false,
  hasFolders: true,
  commitsByRename: true,
  open: async (usage, settings) => new (await import("./hdfs-store.js")).HdfsStore(usage, settings?.hdfs),
};
