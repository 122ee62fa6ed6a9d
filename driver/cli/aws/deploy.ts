import {
  decodeSettings,
  defaultSettings,
  parsePlaces,
  parseSettings,
  type Settings,
  SETTINGS_VARIABLE,
  stackNameOf,
} from "../../../infra/settings.js";
import { FlashoverError } from "../../../base/errors.js";
import { locateCdk, runCdk } from "./cdk.js";
import { readStack, type StackOutputs } from "./stack.js";
import { findTarget, functionNameOf, readVariables, type Target, type TargetOptions } from "./target.js";

export interface DeployOptions extends TargetOptions {
  read?: string[];
  write?: string[];
  revoke?: string[];
  memory?: string;
  timeout?: string;
  disk?: string;
  architecture?: string;
  bootstrap?: boolean;
  yes?: boolean;
}

export async function deploy(options: DeployOptions): Promise<void> {
  // A mistyped flag is reported before any request is made.
  parseSettings((setting) => options[setting]);
  locateCdk();
  const target = await findTarget(functionNameOf(options));
  const settings = changeSettings(await deployedSettings(target), options);
  const approval = options.yes ? "never" : "broadening";
  await runCdk(settings, target.region, [
    ...(options.bootstrap ? [["bootstrap"]] : []),
    ["deploy", stackNameOf(settings.name), "--require-approval", approval],
  ]);
  console.log(summary(settings, target.region, (await readStack(target)) ?? {}));
}

async function deployedSettings(target: Target): Promise<Settings> {
  const variables = await readVariables(target);
  const stored = variables?.[SETTINGS_VARIABLE];
  if (variables && stored === undefined) {
    throw new FlashoverError(
      "AWS_SETUP",
      `The function ${target.name} in ${target.region} was not made by \`flashover deploy\`, so it is left alone. ` +
        "Deploy it with the app that made it, or choose another name with --name.",
    );
  }
  await readStack(target);
  return { ...(stored === undefined ? defaultSettings : decodeSettings(stored)), name: target.name };
}

/** Grants add up from one deploy to the next, until they are revoked. */
export function changeSettings(current: Settings, options: DeployOptions): Settings {
  const revoked = parsePlaces("revoke", options.revoke ?? []);
  const granted = [...current.read, ...current.write];
  const unknown = revoked.find((place) => !granted.includes(place));
  if (unknown) {
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `There is no grant on ${unknown} to revoke. The grants are: ${granted.join(", ") || "none"}.`,
    );
  }
  const places = (access: "read" | "write"): string[] => [
    ...current[access].filter((place) => !revoked.includes(place)),
    ...(options[access] ?? []),
  ];
  const given = { ...options, read: places("read"), write: places("write") };
  return parseSettings((setting) => given[setting], current);
}

function summary(
  { name, memory, timeout, architecture, read, write }: Settings,
  region: string,
  outputs: StackOutputs,
): string {
  const isDefault = name === defaultSettings.name;
  const list = (places: unknown[]): string => places.map((place) => `s3://${String(place)}`).join(", ");
  return [
    `Deployed ${name} in ${region}: ${memory} MB, ${timeout} s, ${architecture}.`,
    ...(read.length > 0 ? [`Jobs may read ${list(read)}`] : []),
    `Jobs may read and write ${list([outputs.BucketName, ...write])}`,
    `To let others run jobs, attach ${outputs.DriverPolicyArn} to them.`,
    "",
    `Check it:   flashover doctor${isDefault ? "" : ` --name ${name}`}`,
    `Run a job:  flashover example pi --master lambda${isDefault ? "" : `://${name}`}`,
  ].join("\n");
}
