// What `flashover deploy` and `cdk deploy -c` can set. The command line loads this, so it must not load the CDK.
import { FlashoverError } from "../base/errors.js";
import { accessPointArn, isDirectoryBucket, withWholeRoot } from "../store/s3/bucket-names.js";
import { parseVariables } from "./variables.js";

export interface Settings {
  name: string;
  /** MB. */
  memory: number;
  /** Seconds. */
  timeout: number;
  /** MB. */
  disk: number;
  architecture: "arm64" | "x86_64";
  /** Each is `bucket` or `bucket/folder`, where the bucket may be an access point. */
  read: string[];
  write: string[];
  /** ARNs. */
  kmsKey: string[];
  secret: string[];
  layer: string[];
  env: Record<string, string>;
}

export const defaultSettings: Settings = {
  name: "flashover",
  memory: 1769,
  timeout: 900,
  disk: 512,
  architecture: "arm64",
  read: [],
  write: [],
  kmsKey: [],
  secret: [],
  layer: [],
  env: {},
};

/** The function's variable that remembers the settings, so that the next deploy starts from them. */
export const SETTINGS_VARIABLE = "FLASHOVER_SETTINGS";
/** Version 2 added the ARNs and `env`. It is written only with them, since an older release would drop them. */
const SETTINGS_VERSIONS: unknown[] = [1, 2];
/** The function's variable that has the release it was deployed from. */
export const VERSION_VARIABLE = "FLASHOVER_VERSION";
/** Tells a stack that the commands may change from a user's own of the same name, so it must never change. */
export const STACK_TAG = "flashover:managed";
/** The folder of intermediate data in a bucket that the construct makes. */
export const WORK_PREFIX = "work";

function invalid(setting: string, value: unknown, expected: string): FlashoverError {
  return new FlashoverError(
    "INVALID_ARGUMENT",
    `${setting} must be ${expected}, not ${JSON.stringify(value)}.`,
  );
}

function wholeNumber(setting: string, value: unknown, unit: string, min: number, max: number): number {
  const number = /^\d+$/.test(String(value)) ? Number(value) : NaN;
  if (number >= min && number <= max) return number;
  throw invalid(setting, value, `a whole number of ${unit} from ${min} to ${max}`);
}

/** The items of a list or a comma list. */
export function itemsOf(value: unknown): string[] {
  const items = [value].flat().flatMap((item) => String(item).split(","));
  return items.map((item) => item.trim()).filter((item) => item !== "");
}

/** Buckets, access points and folders, with or without `s3://`. */
export function parsePlaces(setting: string, value: unknown): string[] {
  const parsed = itemsOf(value).map((place) => {
    const bare = withWholeRoot(place.replace(/^s3[an]?:\/\//, "").replace(/\/+$/, ""));
    const isBucket =
      /^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/|$)/.test(bare) || accessPointArn(bare) !== undefined;
    // IAM would read * ? and ${ in a folder's name as a pattern, and grant more than was asked for.
    if (isBucket && !/[*?$]/.test(bare)) return bare;
    throw invalid(
      setting,
      place,
      "a bucket, an access point's ARN or a folder without wildcards, such as my-data or s3://my-data/logs",
    );
  });
  return [...new Set(parsed)];
}

/** Refuses a grant that would allow more than it says. */
export function checkGrant(bucket: string, isWhole: boolean): void {
  if (isWhole || !isDirectoryBucket(bucket)) return;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    `${bucket} is a directory bucket, and IAM cannot grant a part of one. Grant the whole bucket.`,
  );
}

const ARNS = {
  kmsKey: [
    /^arn:[a-z-]+:kms:[a-z0-9-]+:\d{12}:key\/[\w-]+$/,
    "the ARN of a key and not of an alias, as in arn:aws:kms:REGION:ACCOUNT:key/ID",
  ],
  secret: [
    /^arn:[a-z-]+:secretsmanager:[a-z0-9-]+:\d{12}:secret:[\w/+=.@-]+-\w{6}$/,
    "a secret's whole ARN, as in arn:aws:secretsmanager:REGION:ACCOUNT:secret:NAME-AbCdEf",
  ],
  layer: [
    /^arn:[a-z-]+:lambda:[a-z0-9-]+:\d{12}:layer:[\w-]+:\d+$/,
    "the ARN of a layer's version, as in arn:aws:lambda:REGION:ACCOUNT:layer:NAME:1",
  ],
} as const;

function parseArns(setting: keyof typeof ARNS, value: unknown): string[] {
  const [pattern, expected] = ARNS[setting];
  const arns = itemsOf(value);
  // What was given in place of a secret's ARN may be the secret, and is not shown.
  if (!arns.every((arn) => pattern.test(arn)))
    throw new FlashoverError(
      "INVALID_ARGUMENT",
      `${setting === "kmsKey" ? "kms-key" : setting} must be ${expected}.`,
    );
  // A layer's later version takes the place of the earlier one, since their order matters.
  return [...new Map(arns.map((arn) => [setting === "layer" ? arn.replace(/\d+$/, "") : arn, arn])).values()];
}

export function parseName(value: unknown): string {
  // The stack is named after the function, and a stack's name has no underscores.
  if (typeof value === "string" && /^[A-Za-z0-9-]{1,64}$/.test(value)) return value;
  throw invalid("name", value, "at most 64 letters, digits and hyphens");
}

/** Checks the values that `given` has, and takes the others from `base`. */
export function parseSettings(given: (setting: keyof Settings) => unknown, base = defaultSettings): Settings {
  const value = (setting: keyof Settings): unknown => given(setting) ?? base[setting];
  const architecture = value("architecture");
  if (architecture !== "arm64" && architecture !== "x86_64") {
    throw invalid("architecture", architecture, "arm64 or x86_64");
  }
  return {
    name: parseName(value("name")),
    memory: wholeNumber("memory", value("memory"), "MB", 128, 10_240),
    timeout: wholeNumber("timeout", value("timeout"), "seconds", 1, 900),
    disk: wholeNumber("disk", value("disk"), "MB", 512, 10_240),
    architecture,
    read: parsePlaces("read", value("read")),
    write: parsePlaces("write", value("write")),
    kmsKey: parseArns("kmsKey", value("kmsKey")),
    secret: parseArns("secret", value("secret")),
    layer: parseArns("layer", value("layer")),
    env: parseVariables(value("env")),
  };
}

/** It holds only the names of `env`, whose values are the function's own variables. */
export function encodeSettings({ kmsKey, secret, layer, env, ...first }: Settings): string {
  const later = Object.entries({ kmsKey, secret, layer, env: Object.keys(env) }).filter(
    ([, list]) => list.length > 0,
  );
  return JSON.stringify({ version: later.length > 0 ? 2 : 1, ...first, ...Object.fromEntries(later) });
}

export function decodeSettings(text: string, variables: Record<string, string | undefined> = {}): Settings {
  let stored: Record<string, unknown> | null;
  try {
    stored = JSON.parse(text) as Record<string, unknown> | null;
  } catch {
    stored = null;
  }
  if (stored && SETTINGS_VERSIONS.includes(stored.version)) {
    const names = itemsOf(stored.env ?? []);
    const env = Object.fromEntries(Object.entries(variables).filter(([name]) => names.includes(name)));
    return parseSettings((setting) => (setting === "env" ? env : stored[setting]));
  }
  throw new FlashoverError(
    "AWS_SETUP",
    Number(stored?.version) > SETTINGS_VERSIONS.length
      ? "The function was deployed by a newer release of Flashover. Upgrade the flashover package."
      : `The function's ${SETTINGS_VARIABLE} variable was edited and cannot be read. Restore it in the Lambda console.`,
  );
}

export function stackNameOf(functionName: string): string {
  return functionName === defaultSettings.name ? "Flashover" : `Flashover-${functionName}`;
}
