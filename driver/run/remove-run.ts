// A program that deletes a run's folder in S3, for a driver that is exiting and can only wait for a child.
import { json } from "node:stream/consumers";
import { messageOf } from "../../base/errors.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";
import type { StoreSettings } from "../../store/store-settings.js";

const runDir = process.argv[2];
try {
  // They may hold secrets, which an argument would show to every user of the machine.
  const settings = (await json(process.stdin)) as StoreSettings;
  await openStore(emptyUsage(), settings).deleteFolder(runDir);
} catch (error) {
  console.error(`Some intermediate data may be left in ${runDir}: ${messageOf(error)}`);
  process.exitCode = 1;
}
