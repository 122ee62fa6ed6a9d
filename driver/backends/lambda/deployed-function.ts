import type { FunctionConfiguration, LambdaClient } from "@aws-sdk/client-lambda";
import { FlashoverError } from "../../../base/errors.js";
import { PROTOCOL_VERSION } from "../../../task-handler/protocol/messages.js";
import type { WorkerLimits } from "../backend.js";
import { readConfiguration } from "./configuration.js";
import type { FunctionAddress } from "./outcomes.js";

/** What holds for every function. */
export const LAMBDA_TRAITS = {
  smallestSplitBytes: 4 << 20,
  settingNames: {
    memory: "the function's memory (flashover deploy --memory)",
    timeout: "the function's timeout (flashover deploy --timeout)",
  },
} satisfies Partial<WorkerLimits>;

export interface DeployedFunction extends FunctionAddress {
  workDir: string;
  limits: Omit<WorkerLimits, "concurrency">;
}

/** Reads the function's configuration, and checks that this driver can use it. */
export async function findFunction(
  client: LambdaClient,
  address: FunctionAddress,
): Promise<DeployedFunction> {
  return checkFunction(await readConfiguration((call) => call(client), address), address);
}

/** A function that is Pending or Inactive passes: invocations wait for it, and the first one wakes it. */
export function checkFunction(
  configuration: FunctionConfiguration,
  address: FunctionAddress,
): DeployedFunction {
  const { Environment, State, StateReason, MemorySize = 128, Timeout = 3 } = configuration;
  const { FLASHOVER_PROTOCOL: protocol, FLASHOVER_WORK_DIR: workDir } = Environment?.Variables ?? {};
  const unusable = (why: string): FlashoverError =>
    new FlashoverError("AWS_SETUP", `The function ${address.name} in ${address.region} ${why}`);

  if (Environment?.Error)
    throw unusable(
      `has variables that you may not read (${Environment.Error.Message}). You need kms:Decrypt on its key.`,
    );
  if (!protocol || !workDir)
    throw unusable(
      "is not a Flashover function: it lacks FLASHOVER_PROTOCOL or FLASHOVER_WORK_DIR. Check the master option, or run `flashover deploy`.",
    );
  if (protocol !== String(PROTOCOL_VERSION)) {
    throw unusable(
      `speaks protocol ${protocol} and this driver speaks ${PROTOCOL_VERSION}. ` +
        "Redeploy it from the driver's version of Flashover, with `flashover deploy`.",
    );
  }
  if (State === "Failed")
    throw unusable(`could not be created (${StateReason}). Redeploy it with \`flashover deploy\`.`);

  const billing = {
    architecture: configuration.Architectures?.[0] ?? "x86_64",
    ephemeralStorageMb: configuration.EphemeralStorage?.Size ?? 512,
  };
  const platform = {
    cpu: billing.architecture === "arm64" ? ("arm64" as const) : ("x64" as const),
    nodeMajor: Number(/^nodejs(\d+)/.exec(configuration.Runtime ?? "")?.[1]) || undefined,
    diskMb: billing.ephemeralStorageMb,
    hasLayers: Boolean(configuration.Layers?.length),
  };
  return {
    ...address,
    workDir: workDir.replace(/\/+$/, ""),
    limits: { memoryMb: MemorySize, timeoutSeconds: Timeout, billing, platform, ...LAMBDA_TRAITS },
  };
}
