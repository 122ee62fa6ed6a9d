import type { VNode } from "preact";
import type { TaskEndEvent } from "../../../events/events.js";
import type { JobStage } from "../../../history/job-stages.js";
import { plural } from "../../../progress/units.js";
import { linkTo, type Route } from "../route.js";
import { ErrorBox, Panel } from "../parts.js";

const MAX_KINDS = 20;

/** Failed attempts, grouped by what went wrong. Numbers in a message do not make it another kind. */
export function Failures({ stages, route }: { stages: JobStage[]; route: Route }): VNode | null {
  const kinds = new Map<string, { first: TaskEndEvent; count: number }>();
  for (const { end } of stages.flatMap((stage) => stage.attempts)) {
    if (end?.error === undefined) continue;
    const key = `${end.stageId} ${end.error.message.replace(/\d+/g, "")}`;
    const kind = kinds.get(key) ?? { first: end, count: 0 };
    kinds.set(key, { ...kind, count: kind.count + 1 });
  }
  if (kinds.size === 0) return null;
  return (
    <Panel
      title="Failed attempts"
      aside={kinds.size > MAX_KINDS && `The first ${MAX_KINDS} of ${kinds.size} kinds`}
    >
      {[...kinds.values()].slice(0, MAX_KINDS).map(({ first, count }) => (
        <ErrorBox key={first.attemptId} error={first.error!}>
          <p class="muted">
            <a href={linkTo({ ...route, stageId: first.stageId, attemptId: first.attemptId })}>
              Stage {first.stageId}, partition {first.partition}, attempt {first.attemptNumber}
            </a>
            {count > 1 && `, and ${plural(count - 1, "other")} like it`}
            {first.stats?.logStream && (
              <>
                {" · Log stream "}
                <code class="selectable">{first.stats.logStream}</code>
              </>
            )}
          </p>
        </ErrorBox>
      ))}
    </Panel>
  );
}
