import { types } from "node:util";
import type { GraphNode, Ref } from "../../../task-handler/closures/graph.js";
import { driverOnly, sharedVariableId } from "../../../task-handler/protocol/shipped.js";
import { internalSlots } from "../runtime/inspector.js";
import { describeAdapted } from "./adapted.js";
import { describeData } from "./data.js";
import { describeExternal } from "./externals.js";
import { describeFunction } from "./functions.js";
import { Refusal, type Trail } from "./trail.js";
import type { Walk } from "./walk.js";

/** The node for a whole object, function or symbol. */
export function describe(walk: Walk, trail: Trail, ref: Ref): GraphNode {
  const value = trail.value as object | symbol;
  const replayed = walk.replayer.describe(trail);
  if (replayed) return replayed;

  if (typeof value === "symbol") {
    const registered = Symbol.keyFor(value);
    if (registered !== undefined) return { kind: "symbol", description: registered };
    return (
      describeExternal(walk, trail) ?? {
        kind: "symbol",
        description: value.description,
        id: walk.context.symbolId(value),
      }
    );
  }
  // Jest makes a proxy of the environment.
  if (types.isProxy(value) && value !== process.env) {
    const [target, handler] = internalSlots(value, ["[[Target]]", "[[Handler]]"]);
    if (!handler) throw new Refusal(trail, "is a revoked Proxy", "Leave it out of what the function uses.");
    return (
      describeExternal(walk, trail) ?? {
        kind: "proxy",
        target: walk.part(trail, "", target),
        handler: walk.part(trail, "", handler),
      }
    );
  }
  if (driverOnly in value) {
    throw new Refusal(
      trail,
      `is ${String(value[driverOnly])} and works only on the driver`,
      "A task cannot start a job. Collect or broadcast what it needs first, or use a join.",
    );
  }
  if (sharedVariableId in value) return { kind: "shared", id: String(value[sharedVariableId]) };
  return (
    describeExternal(walk, trail) ??
    (typeof value === "function"
      ? describeFunction(walk, trail, ref)
      : (describeAdapted(walk, trail) ?? describeData(walk, trail, ref)))
  );
}
