// What `flashover deploy` and `cdk deploy -c` can set. The command line loads this, so it must not load the CDK.
import { FlashoverError } from "../base/errors.js";

export interface Settings {
  name: string;
  /** MB. */
  memory: number;
  /** Seconds. */
  timeout: number;
  /** MB. */
  disk: number;
  architecture: "arm64" | "x86_64";
  /** Each is `bucket` or `bucket/folder`. */
  read: string[];
  write: string[];
}

export const defaultSettings: Settings = {
  name: "flashover",
  memory: 1769,
  timeout: 900,
  disk: 512,
  architecture: "arm64",
  read: [],
  write: [],
};

/** The function's variable that remembers the settings, so that the next deploy starts from them. */
export const SETTINGS_VARIABLE = "FLASHOVER_SETTINGS";
const SETTINGS_VERSION = 1;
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

/** Buckets and folders, from a list or a comma list, with or without `s3://`. */
export function parsePlaces(setting: string, value: unknown): string[] {
  const places = [value].flat().flatMap((item) => String(item).split(","));
  const parsed = places
    .map((place) => place.trim())
    .filter((place) => place !== "")
    .map((place) => {
      const bare = place.replace(/^s3[an]?:\/\//, "").replace(/\/+$/, "");
      // IAM would read * ? and ${ in a folder's name as a pattern, and grant more than was asked for.
      if (/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/[^*?$]+)?$/.test(bare)) return bare;
      throw invalid(
        setting,
        place,
        "a bucket or a folder without wildcards, such as my-data or s3://my-data/logs",
      );
    });
  return [...new Set(parsed)];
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
  };
}

export function encodeSettings(settings: Settings): string {
  return JSON.stringify({ version: SETTINGS_VERSION, ...settings });
}

export function decodeSettings(text: string): Settings {
  let stored: Record<string, unknown> | null;
  try {
    stored = JSON.parse(text) as Record<string, unknown> | null;
  } catch {
    stored = null;
  }
  if (stored?.version === SETTINGS_VERSION) return parseSettings((setting) => stored[setting]);
  throw new FlashoverError(
    "AWS_SETUP",
    Number(stored?.version) > SETTINGS_VERSION
      ? "The function was deployed by a newer release of Flashover. Upgrade the flashover package."
      : `The function's ${SETTINGS_VARIABLE} variable was edited and cannot be read. Restore it in the Lambda console.`,
  );
}

export function stackNameOf(functionName: string): string {
  return functionName === defaultSettings.name ? "Flashover" : `Flashover-${functionName}`;
}
