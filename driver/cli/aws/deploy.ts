import {
  checkGrant,
  decodeSettings,
  defaultSettings,
  encodeSettings,
  itemsOf,
  parsePlaces,
  parseSettings,
  type Settings,
  SETTINGS_VARIABLE,
  stackNameOf,
} from "../../../infra/settings.js";
import { parseVariables } from "../../../infra/variables.js";
import { FlashoverError } from "../../../base/errors.js";
import { locateCdk, runCdk } from "./cdk.js";
import { readStack, type StackOutputs } from "./stack.js";
import { findTarget, functionNameOf, readVariables, type Target, type TargetOptions } from "./target.js";

export interface DeployOptions extends TargetOptions {
  read?: string[];
  write?: string[];
  kmsKey?: string[];
  secret?: string[];
  layer?: string[];
  revoke?: string[];
  env?: string[];
  unset?: string[];
  memory?: string;
  timeout?: string;
  disk?: string;
  architecture?: string;
  bootstrap?: boolean;
  yes?: boolean;
}

const LISTS = ["read", "write", "kmsKey", "secret", "layer"] as const;
const MAX_LAYERS = 5;
/** 4 kB, less the variables that the construct sets. */
const MAX_VARIABLE_BYTES = 3900;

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
  return {
    ...(stored === undefined ? defaultSettings : decodeSettings(stored, variables)),
    name: target.name,
  };
}

/** Grants, layers and variables add up from one deploy to the next, until they are revoked or unset. */
export function changeSettings(current: Settings, options: DeployOptions): Settings {
  const revoked = itemsOf(options.revoke ?? []).map((item) =>
    /^arn:[^:]+:(?!s3:)/.test(item) ? item : parsePlaces("revoke", item)[0],
  );
  const granted = LISTS.flatMap((list) => current[list]);
  refuseUnknown(
    revoked,
    granted,
    (place, all) => `There is no grant on ${place} to revoke. The grants are: ${all}.`,
  );
  const unset = itemsOf(options.unset ?? []);
  refuseUnknown(
    unset,
    Object.keys(current.env),
    (name, all) => `There is no variable ${name} to unset. The variables are: ${all}.`,
  );

  const given: Partial<Record<keyof Settings, unknown>> = { ...options };
  for (const list of LISTS)
    given[list] = [...current[list].filter((item) => !revoked.includes(item)), ...(options[list] ?? [])];
  const kept = Object.entries(current.env).filter(([name]) => !unset.includes(name));
  given.env = { ...Object.fromEntries(kept), ...parseVariables(options.env ?? []) };
  const settings = parseSettings((setting) => given[setting], current);
  checkLimits(settings);
  return settings;
}

function refuseUnknown(items: string[], known: string[], text: (item: string, all: string) => string): void {
  const unknown = items.find((item) => !known.includes(item));
  if (unknown) throw new FlashoverError("INVALID_ARGUMENT", text(unknown, known.join(", ") || "none"));
}

/** CloudFormation would refuse these only after minutes, and quote the variables as it did. */
function checkLimits(settings: Settings): void {
  const { read, write, layer, env } = settings;
  for (const place of [...read, ...write]) checkGrant(place.split("/")[0], !place.includes("/"));
  if (layer.length > MAX_LAYERS) {
    const message = `A function can have ${MAX_LAYERS} layers, and this would have ${layer.length}. Remove some with --revoke.`;
    throw new FlashoverError("INVALID_ARGUMENT", message);
  }
  const bytes = Buffer.byteLength(JSON.stringify({ ...env, [SETTINGS_VARIABLE]: encodeSettings(settings) }));
  if (bytes <= MAX_VARIABLE_BYTES || Object.keys(env).length === 0) return;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `The variables and the settings take ${bytes} bytes, and Lambda has room for ${MAX_VARIABLE_BYTES}. ` +
      "Let tasks fetch the large values, and grant those with --secret or --read.",
  );
}

function summary(
  { name, memory, timeout, architecture, read, write, kmsKey, secret, layer, env }: Settings,
  region: string,
  outputs: StackOutputs,
): string {
  const isDefault = name === defaultSettings.name;
  const list = (places: unknown[]): string => places.map((place) => `s3://${String(place)}`).join(", ");
  const line = (start: string, items: string[]): string[] =>
    items.length > 0 ? [`${start} ${items.join(", ")}`] : [];
  return [
    `Deployed ${name} in ${region}: ${memory} MB, ${timeout} s, ${architecture}.`,
    ...(read.length > 0 ? [`Jobs may read ${list(read)}`] : []),
    `Jobs may read and write ${list([outputs.BucketName, ...write])}`,
    ...line("Jobs may use the keys", kmsKey),
    ...line("Tasks may fetch the secrets", secret),
    ...line("Tasks have the layers", layer),
    ...line("Tasks have the variables", Object.keys(env)),
    `To let others run jobs, attach ${outputs.DriverPolicyArn} to them.`,
    "",
    `Check it:   flashover doctor${isDefault ? "" : ` --name ${name}`}`,
    `Run a job:  flashover example pi --master lambda${isDefault ? "" : `://${name}`}`,
  ].join("\n");
}
