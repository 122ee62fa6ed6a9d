import { AwsError } from "./calls.js";

export interface FunctionState {
  /** "Active" by default, and a test may change it at any time. Invoking an Inactive function makes it Pending. */
  state?: "Active" | "Pending" | "Inactive" | "Failed";
  /** How many more calls find it Pending before it turns Active. By default it stays Pending. */
  pendingCalls?: number;
}

const REASONS = {
  Pending: { StateReasonCode: "Creating", StateReason: "The function is being created." },
  Inactive: { StateReasonCode: "Idle", StateReason: "The function is idle." },
  Failed: { StateReasonCode: "InvalidSubnet", StateReason: "The function's subnet does not exist." },
};

/** The state as one call finds it, in the fields of GetFunctionConfiguration. */
export function observeState(settings: FunctionState) {
  if (settings.state === "Pending" && settings.pendingCalls !== undefined && settings.pendingCalls-- <= 0)
    Object.assign(settings, { state: "Active", pendingCalls: undefined });
  const { state = "Active" } = settings;
  return { State: state, ...(state !== "Active" && REASONS[state]) };
}

export function refuseUnlessActive(settings: FunctionState): void {
  const { State } = observeState(settings);
  if (State === "Active") return;
  if (State === "Inactive") {
    settings.state = "Pending";
    throw new AwsError(502, "ResourceNotReadyException", "Resources for the function are being restored.");
  }
  throw new AwsError(
    409,
    "ResourceConflictException",
    `The operation cannot be performed at this time. The function is currently in the following state: ${State}`,
  );
}
