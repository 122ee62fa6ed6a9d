import type { VNode } from "preact";
import type { LogPiece } from "../../history/summary.js";
import { linkTo, useRoute } from "./route.js";
import { RunList } from "./views/run-list.js";
import { RunView } from "./views/run-view.js";

export function App({ report }: { report?: LogPiece }): VNode {
  const route = useRoute();
  const runId = report?.summary.id ?? route.runId;
  return (
    <>
      <header class="top">
        <a class="brand" href={linkTo({})}>
          <svg viewBox="0 0 16 16" aria-hidden="true">
            <path d="M9.5 0 2 9h5l-1 7 8-10H8.5z" />
          </svg>
          Flashover
        </a>
        {report ? <span class="muted">Report</span> : runId && <a href={linkTo({})}>All runs</a>}
      </header>
      <main>{runId ? <RunView key={runId} runId={runId} route={route} report={report} /> : <RunList />}</main>
    </>
  );
}
