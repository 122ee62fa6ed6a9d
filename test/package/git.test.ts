import { afterAll, beforeAll } from "vitest";
import { installFromGit, type PackedProject } from "../support/packed.js";
import { itWorksInstalled } from "./uses.js";

let project: PackedProject;
beforeAll(async () => void (project = await installFromGit()));
afterAll(() => project?.remove());

itWorksInstalled(() => project);
