// Keeps the kinds of AWS call that `npm test` made, for `npm run test:infra` to check against the policies.
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { packageFile } from "../../base/package-files.js";
import type { Call } from "./aws-server/calls.js";

export type CallKind = Pick<Call, "by" | "service" | "operation">;

export const callLog = packageFile(".cache/aws-calls.log");
const seen = new Set<string>();

/** Vitest's global set-up of `npm test`. */
export function setup() {
  mkdirSync(dirname(callLog), { recursive: true });
  writeFileSync(callLog, "");
  process.env.FLASHOVER_TEST_CALL_LOG = callLog;
}

export function logCall({ by, service, operation }: Call) {
  const line = `${JSON.stringify({ by, service, operation })}\n`;
  if (process.env.FLASHOVER_TEST_CALL_LOG && !seen.has(line))
    appendFileSync(process.env.FLASHOVER_TEST_CALL_LOG, line);
  seen.add(line);
}

export function loggedCalls(): CallKind[] {
  const lines = new Set(readFileSync(callLog, "utf8").split("\n").filter(Boolean));
  return [...lines].map((line) => JSON.parse(line));
}
