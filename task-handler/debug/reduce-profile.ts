import type { Profiler, Runtime } from "node:inspector";
import { SCRIPT_PREFIX } from "../closures/graph.js";
import type { ProfiledSpot, RestOfProfile, TaskProfile } from "../protocol/debugging.js";

type Place = Omit<ProfiledSpot, "ms">;

const RESTS = new Map<string, RestOfProfile>([
  ["(idle)", "waiting"],
  ["(garbage collector)", "garbage"],
]);

function originOf({ url }: Runtime.CallFrame): number | undefined {
  return url.startsWith(SCRIPT_PREFIX) ? Number(url.slice(SCRIPT_PREFIX.length)) : undefined;
}

/** Charges each sample to the innermost function of the user's that was on the stack. */
export function reduceProfile(
  { nodes, samples = [], timeDeltas = [] }: Profiler.Profile,
  isPackage: (url: string) => boolean,
): TaskProfile {
  const selfMs = new Map<number, number>();
  for (const [index, id] of samples.entries())
    selfMs.set(id, (selfMs.get(id) ?? 0) + timeDeltas[index] / 1000);

  const spots = new Map<string, ProfiledSpot>();
  const rest = { waiting: 0, garbage: 0, packages: 0, flashover: 0 };
  const charge = (to: Place | RestOfProfile, ms: number): void => {
    if (typeof to === "string") return void (rest[to] += ms);
    const key = JSON.stringify(to);
    if (ms > 0) spots.set(key, { ...to, ms: ms + (spots.get(key)?.ms ?? 0) });
  };

  const byId = new Map(nodes.map((node) => [node.id, node]));
  const waiting: [Profiler.ProfileNode, Place | RestOfProfile][] = [[nodes[0], "flashover"]];
  for (const [{ id, callFrame, children = [], positionTicks = [] }, inherited] of waiting) {
    // Starting the profiler is no part of the task.
    if (callFrame.url === "node:inspector") continue;
    const ms = selfMs.get(id) ?? 0;
    const origin = originOf(callFrame);
    const nodesBelow = children.flatMap((child) => byId.get(child) ?? []);
    if (origin === undefined) {
      const own = RESTS.get(callFrame.functionName) ?? (isPackage(callFrame.url) ? "packages" : undefined);
      const payer = typeof inherited === "string" ? (own ?? inherited) : inherited;
      charge(payer, ms);
      for (const node of nodesBelow) waiting.push([node, payer]);
      continue;
    }
    const { lineNumber: line, columnNumber: column } = callFrame;
    const ticks = positionTicks.reduce((sum, position) => sum + position.ticks, 0);
    if (ticks === 0) charge({ origin, line }, ms);
    for (const position of positionTicks)
      charge({ origin, line: position.line - 1 }, (ms * position.ticks) / ticks);
    for (const node of nodesBelow)
      waiting.push([node, { origin, line, column, callee: node.callFrame.functionName }]);
  }
  return { spots: [...spots.values()], rest };
}
