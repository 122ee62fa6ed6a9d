import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Settings } from "../../../infra/settings.js";
import { FlashoverError } from "../../../base/errors.js";
import { packageFile } from "../../../base/package-files.js";

/** Failures that the CDK or CloudFormation report in their own terms, and what to do about each. */
const remedies: [pattern: RegExp, remedy: string][] = [
  [
    /cdk bootstrap|been bootstrapped/i,
    "This account and region are not set up for the CDK yet. Run the same `flashover deploy` with --bootstrap.",
  ],
  [
    /terminal \(TTY\) is not attached/,
    "There is no terminal to ask on. Pass --yes to accept the permissions above.",
  ],
  [
    /MemorySize.*less than or equal to/,
    "New accounts have a lower memory limit. Pass a smaller --memory, or ask AWS Support to raise it.",
  ],
  [
    /policy attached to entities/i,
    "Detach the stack's DriverPolicy from the users and roles that you attached it to, and try again.",
  ],
  [
    /schema version mismatch|not compatible with the CDK library/i,
    "The CDK command is older than its library. Run `npm install --save-dev aws-cdk@latest`.",
  ],
];

/** Finds the CDK's command, and checks that the app will find its libraries. */
export function locateCdk(): string {
  const require = createRequire(packageFile("package.json"));
  const missing = ["aws-cdk", "aws-cdk-lib", "constructs"].filter((name) => {
    try {
      return !require.resolve(name === "aws-cdk" ? "aws-cdk/bin/cdk" : name);
    } catch {
      return true;
    }
  });
  if (missing.length === 0) return require.resolve("aws-cdk/bin/cdk");
  throw new FlashoverError(
    "AWS_SETUP",
    "This command uses the AWS CDK, which is large and so is not installed with Flashover. " +
      `In the project that has flashover, run:\n  npm install --save-dev ${missing.join(" ")}`,
  );
}

async function runNode(title: string, args: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<void> {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    // The CDK asks its questions only if its standard output is a terminal. Its errors go to the other stream.
    stdio: ["inherit", "inherit", "pipe"],
  });
  let output = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    output += text;
    process.stderr.write(text);
  });
  const [status] = (await once(child, "close")) as [number | null];
  if (status === 0) return;
  const remedy = remedies.find(([pattern]) => pattern.test(output))?.[1] ?? "Its output above has the cause.";
  throw new FlashoverError("AWS_SETUP", `${title} failed. ${remedy}`);
}

/** Synthesizes the stack for these settings, and runs CDK commands on it in turn. */
export async function runCdk(settings: Settings, region: string, commands: string[][]): Promise<void> {
  const cdk = locateCdk();
  // An empty folder, so that a cdk.json of the user's own has no say and nothing is left behind.
  const folder = await mkdtemp(join(tmpdir(), "flashover-cdk-"));
  try {
    await runNode("Synthesizing the stack", [packageFile("dist/cdk-app.js")], folder, {
      CDK_OUTDIR: "cdk.out",
      CDK_CONTEXT_JSON: JSON.stringify(settings),
    });
    for (const command of commands) {
      const args = [cdk, ...command, "--app", "cdk.out", "--no-notices"];
      await runNode(`cdk ${command[0]}`, args, folder, {
        AWS_REGION: region,
        CDK_DISABLE_CLI_TELEMETRY: "true",
        CDK_DISABLE_VERSION_CHECK: "true",
      });
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
