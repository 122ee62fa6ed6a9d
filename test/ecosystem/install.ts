// Installs ahead of time what the suite needs, into the folder that FLASHOVER_ECOSYSTEM names.
import { node22, node24 } from "../support/nodes.js";
import { installProjects } from "./project.js";

const projects = await installProjects();
projects.remove();
// test:launchers uses these too, and two suites must not install them at once.
node22();
node24();
