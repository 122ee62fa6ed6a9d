import {
  type FunctionConfiguration,
  GetFunctionConfigurationCommand,
  LambdaClient,
} from "@aws-sdk/client-lambda";
import { defaultSettings } from "../../../infra/settings.js";
import { FlashoverError } from "../../../base/errors.js";
import { faultOf, setupError } from "../../../store/aws.js";
import { functionNameIn } from "../../backends/lambda/master.js";
import { parseMaster } from "../../backends/master.js";
import { type FunctionAddress, lastingError } from "../../backends/lambda/outcomes.js";

export interface TargetOptions {
  name?: string;
}

/** The function that a command is about, whether or not it exists. */
export interface Target extends FunctionAddress {
  lambda: LambdaClient;
}

/** A command's few requests keep the SDK's retries, and get the deadlines that it lacks. */
export const requestHandler = { connectionTimeout: 10_000, socketTimeout: 20_000 };

export function functionNameOf({ name }: TargetOptions): string {
  const master = name === undefined ? process.env.FLASHOVER_MASTER?.trim() || "lambda" : `lambda://${name}`;
  try {
    parseMaster(master);
    return functionNameIn(master) ?? defaultSettings.name;
  } catch (cause) {
    const problem =
      name === undefined
        ? `FLASHOVER_MASTER is ${JSON.stringify(master)}, which is no master. Mend it, or pass --name.`
        : `--name must be a function's name or ARN, not ${JSON.stringify(name)}.`;
    throw new FlashoverError("INVALID_ARGUMENT", problem, { cause });
  }
}

/** Checks that a region is set. It makes no request. */
export async function findTarget(name: string): Promise<Target> {
  try {
    const lambda = new LambdaClient({ requestHandler, region: /^arn:[^:]+:lambda:([^:]+):/.exec(name)?.[1] });
    return { name, lambda, region: await lambda.config.region() };
  } catch (error) {
    throw setupError(error) ?? error;
  }
}

export function requestFailure(cause: unknown, action: string, { region }: Target): FlashoverError {
  const { name, message, status } = faultOf(cause);
  const remedy =
    status === 403
      ? `Use credentials that allow ${action}.`
      : "Check the network, AWS_REGION and AWS_ENDPOINT_URL.";
  const text = `${action} failed in ${region} (${name}: ${message}). ${remedy}`;
  return (
    setupError(cause) ?? new FlashoverError(status === 403 ? "ACCESS_DENIED" : "AWS_SETUP", text, { cause })
  );
}

/** The function's variables, whatever release it is of. Undefined if there is no such function. */
export async function readVariables(target: Target): Promise<Record<string, string | undefined> | undefined> {
  let configuration: FunctionConfiguration;
  try {
    configuration = await target.lambda.send(
      new GetFunctionConfigurationCommand({ FunctionName: target.name }),
    );
  } catch (cause) {
    if (faultOf(cause).status === 404) return undefined;
    const action = "GetFunctionConfiguration";
    throw lastingError(cause, action, target) ?? requestFailure(cause, `lambda:${action}`, target);
  }
  const { Error: hidden, Variables = {} } = configuration.Environment ?? {};
  if (!hidden) return Variables;
  throw new FlashoverError(
    "ACCESS_DENIED",
    `You may not read the variables of the function ${target.name} (${hidden.Message}). You need kms:Decrypt on its key.`,
  );
}
