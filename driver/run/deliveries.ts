import type { TaskRequest } from "../../task-handler/protocol/messages.js";
import type { Outcome } from "../backends/backend.js";
import type { Attempt } from "../scheduler/attempt.js";

/** Invokes an attempt, telling it where it may upload a save's files, and telling the save what it has uploaded. */
export async function invokeDelivering(
  attempt: Attempt,
  request: TaskRequest,
  invoke: (request: TaskRequest) => Promise<Outcome>,
): Promise<Outcome> {
  const { traits, info } = attempt.stage;
  if (traits.stagingFolder) return invoke({ ...request, stagingFolder: traits.stagingFolder });
  const destination = traits.delivery?.destinationOf(attempt, info.numPartitions);
  if (!destination) return invoke(request);
  const outcome = await invoke({ ...request, destination });
  if (outcome.kind === "throttled")
    await traits.delivery?.ended(attempt.id, { uploads: {}, isRefused: false });
  else
    await traits.delivery?.ended(
      attempt.id,
      outcome.kind === "replied" && outcome.reply.ok ? outcome.reply.output.delivered : undefined,
    );
  return outcome;
}
