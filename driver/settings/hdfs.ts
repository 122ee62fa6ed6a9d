// Checks the `hdfs` option. It may hold a token, so no message shows a value.
import type { HdfsOptions } from "../../base/store-options.js";
import { FlashoverError } from "../../base/errors.js";
import { isClusterName } from "../../store/hdfs/options.js";
import { checkOptionNames } from "../checks/arguments.js";
import {
  brokenRule,
  hidden,
  isEndpoint,
  isPlainObject,
  matching,
  type SecretRule,
} from "./secret-options.js";

const rules: Record<keyof HdfsOptions, SecretRule> = {
  address: [
    (value) => [value].flat().length > 0 && [value].flat().every(isEndpoint),
    'a URL such as "http://namenode:9870", with no user, password or query, or a list of them',
  ],
  user: [matching(/^\S+$/), "the name of a user"],
  delegationToken: [matching(/^[\w-]+$/), "a token in its URL-safe form, with no line break"],
  ca: [matching(/-----BEGIN CERTIFICATE-----/), "the text of a PEM file, not its path"],
};

export function checkHdfs(operation: string, name: string, clusters: unknown): void {
  const refusal = (problem: string): FlashoverError =>
    new FlashoverError("INVALID_ARGUMENT", `${operation}: ${name}${problem}.`);
  const example = '{"namenode:8020": {"user": "ada"}}';
  if (!isPlainObject(clusters) || !Object.values(clusters).every(isPlainObject))
    throw refusal(` must be an object of options by cluster, such as ${example}`);

  const seen = new Set<string>();
  for (const [key, given] of Object.entries(clusters as Record<string, Record<string, unknown>>)) {
    if (!isClusterName(clusterNamed(key)))
      throw refusal(` takes a cluster's host and port as a key, with no folder, as in ${example}`);
    const entry = `[${JSON.stringify(key)}]`;
    if (seen.has(clusterNamed(key))) throw refusal(`${entry} names a cluster for the second time`);
    seen.add(clusterNamed(key));
    if (Object.keys(given).some((option) => /kerberos|keytab|principal/i.test(option)))
      throw refusal(`${entry} asks for Kerberos, which Flashover does not speak. Pass a delegationToken`);
    checkOptionNames(name + entry, given, Object.keys(rules));
    const problem = brokenRule(given, rules);
    if (problem) throw refusal(entry + problem);
    if (given.user !== undefined && given.delegationToken !== undefined)
      throw refusal(`${entry} has a delegationToken, which names its own user. Leave out user`);
  }
}

/** A copy of a checked option, by the names that locations have. Printing it shows no token. */
export function settledHdfs(clusters: Record<string, HdfsOptions>): Record<string, HdfsOptions> {
  const entries = Object.entries(clusters).map(([key, options]) => {
    const copy = hidden(structuredClone(options));
    return [clusterNamed(key), copy] as const;
  });
  return Object.fromEntries(entries);
}

function clusterNamed(key: string): string {
  return key.toLowerCase().replace(/^(s?web)?hdfs:\/\/|\/$/g, "");
}
