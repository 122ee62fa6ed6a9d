import { BlockLostError, messageOf } from "../../base/errors.js";
import type { Capture } from "../closures/capturer.js";
import type { StepInfo } from "../events/events.js";
import type { SinkPlan } from "../files/io-plans.js";
import type { Node } from "../plan/lineage.js";
import { operatorNode } from "../plan/nodes.js";
import type { Stage } from "../plan/stage.js";
import type { Engine } from "./engine.js";
import { type Action, recordsOf } from "./query.js";

/** Writes every partition of `node` to a sink, and commits the winners. Returns the stage that wrote them. */
export async function writeToSink(
  engine: Engine,
  node: Node,
  plan: SinkPlan,
  writer: Capture,
  action: Action,
): Promise<Stage> {
  const environment = await engine.ioEnvironment();
  await plan.prepare(environment);
  try {
    const step: StepInfo = { name: action.name, site: action.site };
    const saving = operatorNode(step, [node], plan.sideEffects ? "saveToSink" : "saveFiles", {
      params: writer,
    });
    const query = await engine.query(saving, action);
    for (let round = 1; ; round++) {
      await query.compute("all", action.signal);
      const partitions = query.stage.list("all").map((partition) => query.stage.segmentsOf(partition) ?? []);
      try {
        await plan.commit(partitions.map(recordsOf), environment);
        return query.stage;
      } catch (error) {
        if (!(error instanceof BlockLostError) || round >= engine.settings.maxAttempts) throw error;
      }
      // A staged file has gone. Write again every partition that lacks one.
      for (const [partition, segments] of partitions.entries()) {
        const staged = segments.flatMap(({ output }) => output.staged ?? []);
        const found = await Promise.all(staged.map((location) => engine.store.stat(location)));
        if (found.includes(undefined)) query.stage.drop(partition);
      }
    }
  } catch (error) {
    await plan
      .abort(environment)
      .catch((second: unknown) => engine.events.warn(`The sink's abort failed too: ${messageOf(second)}`));
    throw error;
  }
}
