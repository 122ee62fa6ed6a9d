import { allLaunchers, describeCases, quickLaunchers } from "../closures/launchers.js";

for (const launcher of allLaunchers.filter((each) => !quickLaunchers.includes(each)))
  describeCases(`closures under ${launcher}`, launcher);
