import type { TestProject } from "vitest/node";
import { withOtherS3 } from "../support/other-s3.js";
import { installRuntimeClient } from "./install.js";
import { startSeaweedFs } from "./seaweedfs.js";

export default async function setup(project: TestProject) {
  const { node, client } = installRuntimeClient();
  return withOtherS3(project, await startSeaweedFs(), {
    name: "runtime-client",
    node,
    runtimeClient: client,
  });
}
