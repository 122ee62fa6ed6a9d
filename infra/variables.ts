// The variables that a deploy gives to tasks. A value may be a secret, so no message shows one.
import { FlashoverError } from "../base/errors.js";

const NAME = /^[A-Za-z]\w+$/;
const SET_BY_US = /^FLASHOVER_(WORK_DIR|PROTOCOL|VERSION|SETTINGS)$/;
const SET_BY_LAMBDA =
  /^(AWS_((DEFAULT_)?REGION|EXECUTION_ENV|ACCESS_KEY(_ID)?|SECRET_ACCESS_KEY|SESSION_TOKEN)|AWS_LAMBDA_(FUNCTION_\w+|INITIALIZATION_TYPE|LOG_(GROUP|STREAM)_NAME|RUNTIME_API)|LAMBDA_(TASK_ROOT|RUNTIME_DIR))$/;

const refusal = (problem: string): FlashoverError =>
  new FlashoverError("INVALID_ARGUMENT", `env ${problem}.`);

/** From an object, or from `NAME=VALUE` and `NAME`, alone or in a list. A bare name has its value in this process. */
export function parseVariables(given: unknown): Record<string, string> {
  const isObject = typeof given === "object" && given !== null && !Array.isArray(given);
  const entries = isObject ? Object.entries(given) : [given].flat().map((item) => entryOf(String(item)));
  return Object.fromEntries(entries.map(([name, value]) => [name, checked(name, value)]));
}

function entryOf(text: string): [name: string, value: unknown] {
  const at = text.indexOf("=");
  return at < 0 ? [text, process.env[text]] : [text.slice(0, at), text.slice(at + 1)];
}

function checked(name: string, value: unknown): string {
  if (!NAME.test(name))
    throw refusal(
      "takes NAME=VALUE or NAME, where a name is a letter and then one or more letters, digits or underscores",
    );
  if (SET_BY_US.test(name) || SET_BY_LAMBDA.test(name))
    throw refusal(`cannot set ${name}, which ${SET_BY_US.test(name) ? "Flashover" : "Lambda"} sets itself`);
  if (typeof value !== "string") throw refusal(`has no value for ${name}. Export it, or pass ${name}=VALUE`);
  // The next deploy would read back what it resolved to, and write that into its template.
  if (value.includes("{{resolve:"))
    throw refusal(
      `cannot give ${name} a CloudFormation reference. Let tasks fetch the secret, and grant it with --secret`,
    );
  return value;
}
