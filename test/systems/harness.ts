// Loads the examples where they find their clients, which only this folder installs.
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { TaskContext } from "flashover";
import { expect } from "vitest";
import { here, run } from "./servers/server.js";

export const copies = here("../.cache/examples");

/** An address at which nothing listens. */
export const NOBODY = "127.0.0.1:1";

export async function installExamples() {
  const [lock, stamp] = [
    readFileSync(here("../package-lock.json"), "utf8"),
    here("../node_modules/.installed"),
  ];
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== lock) {
    await run("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"], { cwd: here("..") });
    writeFileSync(stamp, lock);
  }
  cpSync(here("../../../examples/systems"), copies, { recursive: true });
}

export async function loadExample(name: string) {
  await installExamples();
  return import(`${copies}/${name}.ts`);
}

/** Saves, but kills the first attempt at each partition once it has read some records and written them. */
export async function saveDespiteKills(sc, rdd, sink) {
  const { open } = sink;
  const retries = sc.longAccumulator();
  await rdd.saveTo({
    ...sink,
    async open(attempt) {
      const writer = await open(attempt);
      const isFirst = TaskContext.get().attemptNumber === 0;
      if (!isFirst) retries.add(1);
      return {
        ...writer,
        async write(records) {
          await writer.write(records);
          if (isFirst) process.kill(process.pid, "SIGKILL");
        },
      };
    },
  });
  expect(retries.value).toBeGreaterThan(0);
}
