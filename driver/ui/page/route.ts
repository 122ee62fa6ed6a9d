import { useEffect, useState } from "preact/hooks";

/** What is selected. It lives in the address, so links, reloads and the back button all work. */
export interface Route {
  runId?: string;
  jobId?: number;
  stageId?: number;
  attemptId?: string;
}

export function linkTo({ runId, jobId, stageId, attemptId }: Route): string {
  const parts = [runId, jobId, stageId, attemptId].filter((part) => part !== undefined);
  return `#/${parts.join("/")}`;
}

function currentRoute(): Route {
  const [, runId, jobId, stageId, attemptId] = location.hash.split("/");
  const id = (text?: string): number | undefined => (text ? Number(text) : undefined);
  return { runId: runId || undefined, jobId: id(jobId), stageId: id(stageId), attemptId };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

/** A link that selects the stage, or lets go of it if it is selected. */
export function toggleStage({ runId, jobId, stageId }: Route, target: number): string {
  return linkTo({ runId, jobId, stageId: stageId === target ? undefined : target });
}
