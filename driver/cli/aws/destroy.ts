import { createInterface } from "node:readline/promises";
import { DeleteBucketCommand } from "@aws-sdk/client-s3";
import { defaultSettings, stackNameOf, WORK_PREFIX } from "../../../infra/settings.js";
import { FlashoverError, hasCode } from "../../../base/errors.js";
import { faultOf } from "../../../store/aws.js";
import { Requests, statusBehind } from "../../../store/s3/requests.js";
import { S3Store } from "../../../store/s3/s3-store.js";
import { emptyUsage } from "../../../store/store.js";
import { locateCdk, runCdk } from "./cdk.js";
import { describeRuns, findRuns, type StoredRun } from "./leftovers.js";
import { readStack } from "./stack.js";
import { findTarget, functionNameOf, type TargetOptions } from "./target.js";

export interface DestroyOptions extends TargetOptions {
  yes?: boolean;
}

const PATIENCE_MS = 15_000;

export async function destroy(options: DestroyOptions): Promise<void> {
  locateCdk();
  const target = await findTarget(functionNameOf(options));
  const stackName = stackNameOf(target.name);
  const outputs = await readStack(target);
  if (!outputs) {
    throw new FlashoverError(
      "NOT_FOUND",
      `There is no stack ${stackName} in ${target.region}. Check AWS_REGION, the account and --name.`,
    );
  }
  const bucket = outputs.BucketName;
  const store = new S3Store(emptyUsage());
  const storedRuns = async (): Promise<StoredRun[]> =>
    bucket === undefined
      ? []
      : findRuns(store, `s3://${bucket}/${WORK_PREFIX}`).catch((error: unknown) => {
          if (hasCode(error, "NOT_FOUND")) return [];
          throw error;
        });

  const runs = await storedRuns();
  console.log(
    `This removes the stack ${stackName} in ${target.region}: the function, its role and its logs.`,
  );
  if (runs.length > 0) console.log(`It ends these runs and deletes their data:\n${describeRuns(runs)}`);
  if (!options.yes && !(await confirm())) return console.log("Nothing was changed.");

  await runCdk({ ...defaultSettings, name: target.name }, target.region, [["destroy", stackName, "--force"]]);
  console.log(`Removed the stack ${stackName}.`);
  for (const { folder } of await storedRuns()) await store.deleteFolder(folder);
  if (bucket !== undefined) console.log(await removeIfEmpty(bucket));
}

async function confirm(): Promise<boolean> {
  if (!process.stdin.isTTY) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      "There is no terminal to ask on, so nothing was changed. Pass --yes to go ahead.",
    );
  }
  const prompt = createInterface({ input: process.stdin, output: process.stdout });
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await prompt.question("Go ahead? [y/N] ").catch(() => "");
  prompt.close();
  return /^y(es)?$/i.test(answer.trim());
}

/** S3 itself refuses to delete a bucket that holds anything, so nothing saved a moment ago can be lost. */
async function removeIfEmpty(Bucket: string): Promise<string> {
  const call = { verb: "delete", location: `s3://${Bucket}`, patienceMs: PATIENCE_MS } as const;
  try {
    await new Requests(emptyUsage()).send(call, (client, how) =>
      client.send(new DeleteBucketCommand({ Bucket }), how),
    );
  } catch (error) {
    const status = statusBehind(error);
    if (status === 409) return `Kept the bucket ${Bucket}, because it holds files of yours.`;
    if (status !== 404) {
      const { name, message } = faultOf((error as Error).cause);
      const text = `Cannot remove the bucket ${Bucket} (${name}: ${message}). Run \`aws s3 rb s3://${Bucket}\` with credentials that allow s3:DeleteBucket.`;
      throw new FlashoverError("STORE_FAILED", text, { cause: error });
    }
  }
  return `Removed the bucket ${Bucket}, which held nothing of yours.`;
}
