import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { TestProject } from "vitest/node";
import { packageFile } from "../../base/package-files.js";
import type { Emulator } from "./emulator.js";
import type { TargetName } from "./targets.js";

/** Bootstraps an emulator and deploys the stack Flashover to it with the real CDK. Gives the bucket's name. */
async function deployStack(endpoint: string): Promise<string> {
  const cwd = await mkdtemp(join(tmpdir(), "flashover-deploy-"));
  // Nothing of the user's, so that no real account can be reached.
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: "us-east-1",
    AWS_EC2_METADATA_DISABLED: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "true",
    CONNECTION_LOG: join(cwd, "connections"),
  };
  const node = (args: string[], more = {}) =>
    promisify(execFile)(
      process.execPath,
      ["--require", packageFile("test/infra/support/only-endpoint.cjs"), ...args],
      { cwd, env: { ...env, ...more } },
    );
  const cdk = (...args: string[]) =>
    node([
      createRequire(import.meta.url).resolve("aws-cdk/bin/cdk"),
      ...args,
      "--app",
      "cdk.out",
      "--no-notices",
    ]);
  try {
    // An emulator that runs functions in containers runs them on this machine's processor.
    const context = { architecture: process.arch === "arm64" ? "arm64" : "x86_64" };
    await node([packageFile("dist/cdk-app.js")], {
      CDK_OUTDIR: "cdk.out",
      CDK_CONTEXT_JSON: JSON.stringify(context),
    });
    await cdk("bootstrap");
    await cdk("deploy", "Flashover", "--require-approval", "never", "--outputs-file", "outputs.json");
    return JSON.parse(await readFile(join(cwd, "outputs.json"), "utf8")).Flashover.BucketName;
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

/** A global set-up for Vitest, which gives `describeOnBackends` an emulator with the stack deployed. */
export function withDeployedStack(name: TargetName, start: () => Promise<Emulator>) {
  return async (project: TestProject) => {
    const { endpoint, stop } = await start();
    try {
      project.provide("emulator", { name, endpoint, bucket: await deployStack(endpoint) });
    } catch (error) {
      await stop();
      throw error;
    }
    return stop;
  };
}
