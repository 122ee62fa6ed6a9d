import { FlashoverError } from "../../base/errors.js";
import type { BackendChoice } from "../backends/backend.js";

/** Refuses options that cannot work together. */
export function checkDebugging(
  { inspect, profile }: { inspect?: boolean; profile?: boolean },
  backend: BackendChoice,
): void {
  const refusal = (why: string): FlashoverError =>
    new FlashoverError("INVALID_ARGUMENT", `SparkContext: inspect ${why}`);
  if (inspect && !backend.seesLocalFiles)
    throw refusal(
      "needs a local master, as no debugger can reach Lambda. Use --master local, which also reads s3:// paths.",
    );
  if (inspect && profile)
    throw refusal("cannot be used with profile, as a debugger distorts the times. Choose one.");
}
