// A program that deletes a run's folder in S3, for a driver that is exiting and can only wait for a child.
import { messageOf } from "../../base/errors.js";
import { openStore } from "../../store/open-store.js";
import { emptyUsage } from "../../store/store.js";

const runDir = process.argv[2];
try {
  await openStore(emptyUsage()).deleteFolder(runDir);
} catch (error) {
  console.error(`Some intermediate data may be left in ${runDir}: ${messageOf(error)}`);
  process.exitCode = 1;
}
