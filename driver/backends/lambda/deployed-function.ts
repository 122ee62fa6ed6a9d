import { setTimeout as sleep } from "node:timers/promises";
import {
  type FunctionConfiguration,
  GetFunctionConfigurationCommand,
  type LambdaClient,
} from "@aws-sdk/client-lambda";
import { FlashoverError } from "../../../base/errors.js";
import { because, faultOf } from "../../../store/aws.js";
import { PROTOCOL_VERSION } from "../../../task-handler/protocol/messages.js";
import type { WorkerLimits } from "../backend.js";
import { type FunctionAddress, lastingError } from "./outcomes.js";

const TRIES = 7;
const FIRST_BACKOFF_MS = 50;
const PATIENCE_MS = 10_000;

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
  const configuration = await readConfiguration(client, address);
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

async function readConfiguration(
  client: LambdaClient,
  address: FunctionAddress,
): Promise<FunctionConfiguration> {
  for (let tries = 1; ; tries++) {
    try {
      const command = new GetFunctionConfigurationCommand({ FunctionName: address.name });
      return await client.send(command, { abortSignal: AbortSignal.timeout(PATIENCE_MS) });
    } catch (cause) {
      const lasting = lastingError(cause, "GetFunctionConfiguration", address);
      if (lasting) throw lasting;
      if (tries === TRIES) {
        const { name, message } = faultOf(cause);
        const text = `Cannot reach Lambda in ${address.region} (${name}: ${message}). Check the network, AWS_REGION and AWS_ENDPOINT_URL.`;
        throw new FlashoverError("AWS_SETUP", text, because(cause));
      }
      await sleep(Math.random() * FIRST_BACKOFF_MS * 2 ** (tries - 1));
    }
  }
}
