import { withDeployedStack } from "../support/deploy-stack.js";
import { startMiniStack } from "../support/ministack.js";

export default withDeployedStack("ministack", startMiniStack);
