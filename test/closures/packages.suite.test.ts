import { describeOnBackends } from "../support/targets.js";
import { describeCases } from "./launchers.js";

describeOnBackends("packages", (target) => {
  describeCases("in closures", "node, ESM", { only: "packages", environment: () => target.environment });
});
