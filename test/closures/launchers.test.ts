import { allLaunchers, describeCases } from "./launchers.js";

for (const launcher of allLaunchers) describeCases(`closures under ${launcher}`, launcher);
