import type { VNode } from "preact";
import type { JobStage } from "../../../history/job-stages.js";
import { describeStep } from "../../../progress/labels.js";
import { profileRows } from "../../../progress/profile-rows.js";
import { formatDuration, formatShare } from "../../../progress/units.js";
import { Panel, shortSite } from "../parts.js";
import { colourOfStage } from "../stage-colours.js";

/** Of the chosen stage, or else of the one whose tasks took longest. */
export function Profile({ stages, selected }: { stages: JobStage[]; selected?: JobStage }): VNode | null {
  const totalOf = (stage: JobStage): number => stage.profile?.totalMs ?? 0;
  const stage = selected ?? stages.toSorted((a, b) => totalOf(b) - totalOf(a)).at(0);
  if (!stage?.profile) return null;
  const { stageId, totalMs } = stage.profile;
  return (
    <Panel
      title="Profile"
      aside={`Stage ${stageId}, ${describeStep(stage.name)} · ${formatDuration(totalMs)} in tasks`}
    >
      <ol class="profile padded scrolls" style={{ "--stage": `var(${colourOfStage(stageId)})` }}>
        {profileRows(stage.profile).map(({ share, ms, site, text }) => (
          <li>
            <span class="share">
              <span style={{ width: `${share * 100}%` }} />
            </span>
            <span class="strong">{formatShare(share)}</span>
            <span class="muted">{formatDuration(ms)}</span>
            <code class="cut" title={site}>
              {site && shortSite(site)}
            </code>
            {site === undefined ? (
              <span class="muted cut">{text}</span>
            ) : (
              <code class="cut source" title={text}>
                {text}
              </code>
            )}
          </li>
        ))}
      </ol>
    </Panel>
  );
}
