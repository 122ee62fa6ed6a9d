import { GetAccountSettingsCommand, GetFunctionConcurrencyCommand } from "@aws-sdk/client-lambda";
import { decodeSettings, parsePlaces, SETTINGS_VARIABLE, VERSION_VARIABLE } from "../../../infra/settings.js";
import { FlashoverError } from "../../../base/errors.js";
import { setupError } from "../../../store/aws.js";
import { findFunction } from "../../backends/lambda/deployed-function.js";
import { packageVersion } from "../../../base/package-files.js";
import { plural } from "../../progress/units.js";
import { type Finding, Probes } from "./probes.js";
import {
  findTarget,
  functionNameOf,
  readVariables,
  requestFailure,
  type Target,
  type TargetOptions,
} from "./target.js";

export interface DoctorOptions extends TargetOptions {
  read?: string[];
}

/** Below this a quota is likely that of a new account. */
const LOW_CONCURRENCY = 100;

/** Prints each check as it ends. */
class Checklist {
  failures = 0;

  /** Resolves to whether the check passed, with or without a warning. */
  async check(title: string, examine: () => Promise<Finding>): Promise<boolean> {
    const print = (mark: string, text: string): void =>
      console.log(`${mark.padEnd(4)}  ${title.padEnd(11)}  ${text}`);
    try {
      const finding = await examine();
      if (typeof finding === "string") print("ok", finding);
      else print("warn", finding.warning);
      return true;
    } catch (error) {
      const expected = setupError(error);
      if (!expected) throw error;
      print("FAIL", expected.message);
      this.failures++;
      return false;
    }
  }
}

export async function doctor(options: DoctorOptions): Promise<void> {
  const list = new Checklist();
  const complete = await runChecks(list, functionNameOf(options), parsePlaces("read", options.read ?? []));
  if (list.failures === 0) return console.log("\nReady to run jobs.");
  console.log(`\n${plural(list.failures, "check")} failed${complete ? "" : ", and the rest could not run"}.`);
  process.exitCode = 1;
}

/** Resolves to false if a failure left later checks with nothing to work on. */
async function runChecks(list: Checklist, name: string, places: string[]): Promise<boolean> {
  let target!: Target;
  let workDir!: string;
  const found =
    (await list.check("region", async () => (target = await findTarget(name)).region)) &&
    (await list.check("credentials", async () => {
      const { accessKeyId } = await target.lambda.config.credentials();
      return `found an access key ending in ${accessKeyId.slice(-4)}`;
    })) &&
    (await list.check("function", async () => {
      const deployed = await findFunction(target.lambda, target);
      const { memoryMb, timeoutSeconds, billing } = deployed.limits;
      workDir = deployed.workDir;
      return `${target.name}: ${memoryMb} MB, ${timeoutSeconds} s, ${billing?.architecture}`;
    }));
  if (!found) return false;

  await list.check("version", async () => {
    const variables = (await readVariables(target)) ?? {};
    const stored = variables[SETTINGS_VARIABLE];
    const settings = stored === undefined ? undefined : decodeSettings(stored);
    places.push(...(settings?.read ?? []), ...(settings?.write ?? []));
    return versionFinding(variables[VERSION_VARIABLE]);
  });
  const probes = new Probes(target.name, workDir);
  try {
    const mayInvoke = await list.check("concurrency", () => concurrencyFinding(target));
    const mayStore = await list.check("work folder", () => probes.workFolder());
    if (!mayInvoke || !mayStore || !(await list.check("task", () => probes.task()))) return false;
    for (const place of new Set(places)) await list.check("data", () => probes.data(place));
    return true;
  } finally {
    await probes.stop();
  }
}

function versionFinding(deployed = "unknown"): Finding {
  const own = packageVersion();
  if (deployed === own) return own;
  return {
    warning: `The function is of release ${deployed} and this is ${own}. Their protocol is the same; \`flashover deploy\` makes them match.`,
  };
}

async function concurrencyFinding(target: Target): Promise<Finding> {
  const { lambda, name, region } = target;
  let action = "lambda:GetFunctionConcurrency";
  let reserved: number | undefined;
  let limit: number | undefined;
  try {
    const own = await lambda.send(new GetFunctionConcurrencyCommand({ FunctionName: name }));
    reserved = own.ReservedConcurrentExecutions ?? undefined;
    action = "lambda:GetAccountSettings";
    limit =
      reserved ??
      (await lambda.send(new GetAccountSettingsCommand())).AccountLimit?.UnreservedConcurrentExecutions;
  } catch (cause) {
    // Jobs do not need to know the quota.
    return { warning: requestFailure(cause, action, target).message };
  }
  if (limit === undefined) return { warning: "Lambda did not say what the quota is." };
  const remedy =
    reserved === undefined
      ? `Raise Lambda's "Concurrent executions" for ${region} in the Service Quotas console.`
      : "Raise or remove the function's reserved concurrency.";
  if (limit === 0) throw new FlashoverError("AWS_SETUP", `Lambda lets no task run at all. ${remedy}`);
  const text = `${plural(limit, "task")} can run at once`;
  if (reserved !== undefined) return `${text}, which is the function's reserved concurrency`;
  return limit < LOW_CONCURRENCY ? { warning: `Only ${text}, so large jobs will be slow. ${remedy}` } : text;
}
