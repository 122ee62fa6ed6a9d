import type { Command } from "commander";
import { defaultSettings } from "../../../infra/settings.js";
import type { CleanOptions } from "./clean.js";
import type { DeployOptions } from "./deploy.js";
import type { DestroyOptions } from "./destroy.js";
import type { DoctorOptions } from "./doctor.js";

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds the commands that look after a deployment. Each loads the AWS SDK only when it runs. */
export function addAwsCommands(program: Command): void {
  const { name, memory, timeout, disk, architecture } = defaultSettings;
  const command = (word: string, description: string): Command =>
    program
      .command(word)
      .description(description)
      .option("--name <function>", `the Lambda function (default: the one in FLASHOVER_MASTER, or ${name})`);

  command("deploy", "create or update the function and its bucket; settings not given stay as they are")
    .option("--read <bucket>", "let jobs read a bucket or bucket/folder; repeatable", repeatable)
    .option("--write <bucket>", "let jobs read and write a bucket or bucket/folder; repeatable", repeatable)
    .option("--kms-key <arn>", "let jobs use a KMS key of those buckets; repeatable", repeatable)
    .option("--secret <arn>", "let tasks fetch a secret from Secrets Manager; repeatable", repeatable)
    .option("--layer <arn>", "add a layer to the function, or change its version; repeatable", repeatable)
    .option("--revoke <bucket-or-arn>", "withdraw an earlier grant or layer; repeatable", repeatable)
    .option(
      "--env <name[=value]>",
      "set a variable of tasks, by default to its value here; repeatable",
      repeatable,
    )
    .option("--unset <name>", "remove a variable of tasks; repeatable", repeatable)
    .option("--memory <MB>", `memory of a task (at first ${memory}, one full vCPU)`)
    .option("--timeout <seconds>", `time limit of a task (at first ${timeout})`)
    .option("--disk <MB>", `size of a task's /tmp (at first ${disk})`)
    .option("--architecture <name>", `arm64 or x86_64 (at first ${architecture})`)
    .option("--bootstrap", "run `cdk bootstrap` first, which an account needs once per region")
    .option("-y, --yes", "do not ask before changing permissions")
    .action(async (options: DeployOptions) => (await import("./deploy.js")).deploy(options));

  command("destroy", "remove the function and intermediate data, but never your own data")
    .option("-y, --yes", "do not ask first")
    .action(async (options: DestroyOptions) => (await import("./destroy.js")).destroy(options));

  command("doctor", "check the credentials, the function, the buckets and the quota, and run one task")
    .option(
      "--read <bucket>",
      "also check that jobs can read a bucket or bucket/folder; repeatable",
      repeatable,
    )
    .action(async (options: DoctorOptions) => (await import("./doctor.js")).doctor(options));

  command("clean", "list what dead runs left in S3, and delete it when told to")
    .option("--work-dir <s3-folder>", "look here (default: FLASHOVER_WORK_DIR, or the function's folder)")
    .option("--delete", "delete the leftovers of dead runs, except resumable ones")
    .option(
      "--delete-resumable <run>",
      "delete the saved progress of this resumable run; repeatable",
      repeatable,
    )
    .action(async (options: CleanOptions) => (await import("./clean.js")).clean(options));
}
