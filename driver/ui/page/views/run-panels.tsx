import type { VNode } from "preact";
import type { RunModel } from "../../../history/run-model.js";
import { formatBytes, formatCount, formatUsd } from "../../../progress/units.js";
import { Facts, Panel, Row, Table } from "../parts.js";

/** What belongs to the whole run, and not to one job. */
export function RunPanels({ model }: { model: RunModel }): VNode {
  const { persisted, accumulators, warnings, cost, settings } = model;
  const { get, put, list } = cost.s3Requests;
  return (
    <div class="run-panels">
      {persisted.size > 0 && (
        <Panel title="Persisted RDDs">
          <Table heads={["RDD", "Level", "Partitions", "Size"]} textColumns={2}>
            {[...persisted.values()].map((rdd) => (
              <Row
                cells={[
                  <span class="wraps">{rdd.name}</span>,
                  <code>{rdd.storageLevel}</code>,
                  `${formatCount(rdd.storedPartitions)} / ${formatCount(rdd.numPartitions)}`,
                  formatBytes(rdd.bytes),
                ]}
              />
            ))}
          </Table>
        </Panel>
      )}
      {accumulators.length > 0 && (
        <Panel title="Accumulators" aside="After the latest job">
          <Table heads={["Name", "Value"]} textColumns={2}>
            {accumulators.map(({ name, value }) => (
              <Row cells={[<span class="wraps">{name}</span>, <code class="wraps">{value}</code>]} />
            ))}
          </Table>
        </Panel>
      )}
      {cost.invocations + get + put + list > 0 && (
        <Panel title="Cost" aside="An estimate for the whole run">
          <div class="padded">
            <Facts
              facts={{
                Total: formatUsd(cost.usd),
                Invocations: formatCount(cost.invocations),
                "GB-seconds": cost.gbSeconds < 100 ? cost.gbSeconds.toFixed(1) : formatCount(cost.gbSeconds),
                "S3 GET": formatCount(get),
                "S3 PUT": formatCount(put),
                "S3 LIST": formatCount(list),
              }}
            />
          </div>
        </Panel>
      )}
      {Object.keys(settings).length > 0 && (
        <Panel title="Settings">
          <div class="padded">
            <Facts
              facts={Object.fromEntries(
                Object.entries(settings).map(([name, value]) => [name, String(value)]),
              )}
            />
          </div>
        </Panel>
      )}
      {warnings.length > 0 && (
        <Panel title="Warnings">
          <div class="padded stack scrolls">
            {[...new Set(warnings)].map((text) => (
              <p class="wraps">{text}</p>
            ))}
          </div>
        </Panel>
      )}
    </div>
  );
}
