import type { VNode } from "preact";
import type { RunSettings } from "../../../history/format.js";
import { hintsOf } from "../../../history/hints.js";
import type { JobStage } from "../../../history/job-stages.js";
import { Panel } from "../parts.js";
import { linkTo, type Route } from "../route.js";

const MOST_HINTS = 5;

export function Hints(props: { stages: JobStage[]; settings: RunSettings; route: Route }): VNode | null {
  const hints = hintsOf(props.stages, props.settings);
  if (hints.length === 0) return null;
  return (
    <Panel
      title="Hints"
      aside={hints.length > MOST_HINTS && `${MOST_HINTS} of ${hints.length}, for the longest stages`}
    >
      {hints.slice(0, MOST_HINTS).map(({ stageId, kind, finding, remedy }) => (
        <div class="hint">
          <a class="flag" href={linkTo({ ...props.route, stageId, attemptId: undefined })}>
            {kind} in stage {stageId}
          </a>
          <p>
            {finding} <span class="muted">{remedy}</span>
          </p>
        </div>
      ))}
    </Panel>
  );
}
