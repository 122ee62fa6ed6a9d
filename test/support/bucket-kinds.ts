// One bucket of each kind on our server, and a job that does all that jobs do to a bucket.
import { createRequire } from "node:module";
import type { SparkContext } from "flashover";
import { expect } from "vitest";
import type { BucketOptions } from "../../base/store-options.js";
import { packageFile } from "../../base/package-files.js";
import type { BucketRules } from "./aws-server/bucket-rules.js";
import type { AwsServer } from "./aws-server/index.js";

export const KEY = "arn:aws:kms:us-east-1:123456789012:key/1234abcd";
export const POINT = "arn:aws:s3:eu-west-1:123456789012:accesspoint/sales";
export const EXPRESS = "fast--usw2-az1--x-s3";

const NAMES = packageFile("test/support/aws-server/loopback-names.cjs");

/** What it takes to use them. */
export const buckets: Record<string, BucketOptions> = {
  sealed: { encryption: "AES256" },
  keyed: { kmsKey: KEY },
  priced: { requesterPays: true },
  open: { anonymous: true },
};

/** Gives the variables that the driver needs. An access point has a host name of its own, under `localhost`. */
export function addKindsOfBucket(aws: AwsServer) {
  const add = (name: string, rules: BucketRules, region?: string) => {
    aws.s3.rules.set(name, rules);
    const bucket = aws.addBucket(name, region);
    for (const file of ["day-1", "day-2", "night"]) bucket.put(`team/in/${file}.txt`, `${file}\n`);
  };
  add("shared", { folder: "team" });
  add("locked", { objectLock: true });
  add("sealed", { demands: { encryption: "AES256" } });
  add("keyed", { demands: { encryption: "aws:kms", kmsKey: KEY } });
  add("priced", { requesterPays: true });
  add("open", { isPublic: true });
  add("behind", {}, "eu-west-1");
  add(EXPRESS, {}, "us-west-2");
  aws.s3.accessPoints.set(POINT, "behind");

  createRequire(import.meta.url)(NAMES);
  const environment = {
    AWS_ENDPOINT_URL_S3: aws.endpoint.replace("127.0.0.1", "localhost"),
    NODE_OPTIONS: `--require ${JSON.stringify(NAMES)}`,
  };
  aws.addFunction({ environment });
  return environment;
}

/** Reads a glob, saves one small part and one that a task uploads itself, and overwrites them from their own content. */
export async function readAndSave(sc: SparkContext, bucket: string) {
  const [input, output] = [`s3://${bucket}/team/in/day-*.txt`, `s3://${bucket}/team/out`];
  const rows = sc
    .textFile(input)
    .coalesce(1)
    .map((day) => ({ day, text: "x".repeat(day === "day-1" ? 1 : 2 ** 20) }));
  await rows.saveAsJsonFile(output, { partitionBy: ["day"] });
  const longer = sc
    .jsonFile<{ day: string; text: string }>(output)
    .coalesce(1)
    .map(({ day, text }) => ({ day, text: `${text}y` }));
  await longer.saveAsJsonFile(output, { partitionBy: ["day"], overwrite: true });
  const saved = sc.jsonFile<{ day: string; text: string }>(output).coalesce(1);
  expect(await saved.map(({ day, text }) => [day, text.length]).collect()).toEqual([
    ["day-1", 2],
    ["day-2", 2 ** 20 + 1],
  ]);
}
