import { useEffect, useMemo, useState } from "preact/hooks";
import { messageOf } from "../../../base/errors.js";
import { RunModel } from "../../history/run-model.js";
import type { LogPiece, RunSummary, UnreadableRun } from "../../history/summary.js";

const POLL_MS = 1000;

export interface Loaded<T> {
  value?: T;
  problem?: string;
}

export interface Run {
  summary: RunSummary;
  model: RunModel;
  /** The present for a run that is being watched; otherwise the end of its log. */
  now: number;
}

async function fetchJson<T>(path: string): Promise<T> {
  const response = await fetch(path).catch(() => {
    throw new Error("The server does not answer. Start flashover ui again, and this page will catch up.");
  });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as T;
}

/** Loads again and again until the value is final. A failure keeps the last value on show. */
function usePolled<T>(load: () => Promise<T>, isFinal: (value: T) => boolean): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let wanted = true;
    void (async () => {
      while (wanted) {
        try {
          const value = await load();
          setLoaded({ value });
          if (isFinal(value)) return;
        } catch (error) {
          setLoaded((last) => ({ value: last.value, problem: messageOf(error) }));
        }
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    })();
    return () => void (wanted = false);
  }, [load]);
  return loaded;
}

const loadRuns = (): Promise<(RunSummary | UnreadableRun)[]> => fetchJson("runs");

export function useRuns(): Loaded<(RunSummary | UnreadableRun)[]> {
  return usePolled(loadRuns, () => false);
}

export function useRun(id: string, report: LogPiece | undefined): Loaded<Run> {
  const load = useMemo(() => {
    const model = new RunModel();
    let offset = 0;
    return async (): Promise<Run> => {
      const { summary, lines, nextOffset } =
        report ?? (await fetchJson<LogPiece>(`runs/${id}?offset=${offset}`));
      offset = nextOffset;
      model.addLines(lines);
      if (summary.status !== "running") model.close(summary.endTime);
      return { summary, model, now: summary.status === "running" && !report ? Date.now() : summary.endTime };
    };
  }, [id, report]);
  return usePolled(load, (run) => report !== undefined || run.summary.status !== "running");
}
