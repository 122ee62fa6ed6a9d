import { describeCases, quickLaunchers } from "./launchers.js";

for (const launcher of quickLaunchers) describeCases(`closures under ${launcher}`, launcher);
