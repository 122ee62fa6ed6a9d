import { randomBytes } from "node:crypto";

/** The name of a run's folder, such as `flashover-words-20261218T093000-5f3a9c1e`. */
export function newRunId(appName: string): string {
  const slug = appName
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join("-")
    .slice(0, 40);
  const time = new Date().toISOString().replace(/[-:]|\..*/g, "");
  return ["flashover", slug !== "flashover" && slug, time, randomBytes(4).toString("hex")]
    .filter(Boolean)
    .join("-");
}

export function isRunId(name: string): boolean {
  return /^flashover-([a-z0-9-]+-)?\d{8}T\d{6}-[0-9a-f]{8}$/.test(name);
}
