import { FlashoverError } from "../../base/errors.js";
import { DEFAULT_CLUSTER, type HdfsSettings, usualUser } from "./options.js";

const WEB_PORTS = { http: 9870, https: 9871 };

export interface Cluster {
  /** Its key in the option `hdfs`. */
  name: string;
  /** Of the name nodes, with no slash at the end. */
  addresses: readonly string[];
  user?: string;
  delegationToken?: string;
  ca?: string;
}

export function splitLocation(location: string): { scheme: string; authority: string; path: string } {
  const [, scheme, authority, path] = /^(\w+):\/\/([^/]*)(.*?)\/*$/s.exec(location)!;
  return { scheme, authority, path: path || "/" };
}

/** The folder that holds a location. The root holds itself. */
export function parentOf(location: string): string {
  return splitLocation(location).path === "/" ? location : location.slice(0, location.lastIndexOf("/"));
}

export function clusterOf(location: string, { user, clusters = {} }: HdfsSettings): Cluster {
  const { scheme, authority, path } = splitLocation(location);
  const name = authority.toLowerCase();
  const options = Object.hasOwn(clusters, name) ? clusters[name] : {};
  if (options.address === undefined && name === DEFAULT_CLUSTER) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${scheme}://${path} names no cluster. Write its name node, as in hdfs://namenode:8020/path, or give the context ` +
        `the option hdfs: { ${DEFAULT_CLUSTER}: { address: "http://namenode:9870" } }.`,
    );
  }
  const addresses = [options.address ?? usualAddress(scheme, name)].flat();
  return {
    ...options,
    name,
    addresses: addresses.map((address) => address.replace(/(\/+webhdfs\/v1)?\/*$/, "")),
    user: options.delegationToken === undefined ? (options.user ?? user ?? usualUser()) : undefined,
  };
}

/** The port of an `hdfs://` path is that of Hadoop's own protocol, so it says nothing of the web port. */
function usualAddress(scheme: string, authority: string): string {
  const protocol = scheme === "swebhdfs" ? "https" : "http";
  const [, host, port] = /^(.*?)(?::(\d+))?$/.exec(authority)!;
  return `${protocol}://${host}:${(scheme !== "hdfs" && port) || WEB_PORTS[protocol]}`;
}
