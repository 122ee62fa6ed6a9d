import { spawnSync } from "node:child_process";
import type { TestProject } from "vitest/node";
import { withDeployedStack } from "../support/deploy-stack.js";
import { withOtherS3 } from "../support/other-s3.js";
import { startContainer, startS3Only } from "./start.js";

const HALF_LEFT_OUT =
  "There is no Docker here (`docker info` failed), and LocalStack runs functions only in Docker.\n" +
  "Run: LocalStack's S3, from PyPI, with the handler on this project's own Lambda server.\n" +
  "Left out: LocalStack's Lambda and CloudFormation, and so deploying the stack to it.";

/** An address in place of a name makes every client, the CDK's too, put the bucket in the path. */
const byAddress = (endpoint: string) => endpoint.replace(/\/\/localhost(?=[:/]|$)/, "//127.0.0.1");

export default async function setup(project: TestProject) {
  const { LOCALSTACK_ENDPOINT: given } = process.env;
  if (given || spawnSync("docker", ["info"], { stdio: "ignore" }).status === 0) {
    return withDeployedStack("localstack", async () => {
      const { endpoint, stop } = given ? { endpoint: given, stop: async () => {} } : await startContainer();
      return { endpoint: byAddress(endpoint), stop };
    })(project);
  }
  const stop = await withOtherS3(project, await startS3Only(), { name: "localstack-s3" });
  // Last, so that it stands beside the count of tests that passed.
  return () => stop().then(() => console.log(HALF_LEFT_OUT));
}
