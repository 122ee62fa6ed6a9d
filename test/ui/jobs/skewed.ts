// Nearly all visits have one key, so one task does nearly all the work.
import { pbkdf2Sync } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { SparkContext } from "flashover";

const sc = new SparkContext({ appName: "visits", master: "local[2]" });

await sc
  .range(0, 4000, 1, 4)
  .map((id): [string, number] => [id < 70 ? `user-${id % 7}` : "guest", id])
  .groupByKey(4)
  .foreach(async ([user, visits]) => {
    console.log(`${user} has ${visits.length} visits`);
    for (const visit of visits) {
      pbkdf2Sync(String(visit), user, 2000, 32, "sha256");
      if (visit % 3 === 0) await sleep(1);
    }
  });

await sc.stop();
