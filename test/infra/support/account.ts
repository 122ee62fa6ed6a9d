import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { CloudFormationClient, ListStacksCommand } from "@aws-sdk/client-cloudformation";
import { LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import { ListBucketsCommand, S3Client } from "@aws-sdk/client-s3";
import { expect } from "vitest";
import { packageFile } from "../../../base/package-files.js";
import { node } from "../../deployment/command.js";
import { startMiniStack } from "../../support/ministack.js";

/** An empty account on MiniStack, and a way to run programs that can reach nothing else. */
export async function emptyAccount() {
  const { endpoint, stop } = await startMiniStack();
  const home = mkdtempSync(join(tmpdir(), "flashover-account-"));
  const env = {
    HOME: home,
    AWS_ENDPOINT_URL: endpoint,
    CONNECTION_LOG: join(home, "connections"),
    NODE_OPTIONS: `--require ${JSON.stringify(packageFile("test/infra/support/only-endpoint.cjs"))}`,
    FLASHOVER_DEFAULT_PARALLELISM: "2",
    FLASHOVER_MAX_CONCURRENCY: "2",
    NO_COLOR: "1",
  };
  const [s3, lambda, cloudFormation] = [
    new S3Client({ endpoint, forcePathStyle: true }),
    new LambdaClient({ endpoint }),
    new CloudFormationClient({ endpoint }),
  ] as const;
  const run = (cwd: string, args: string[], more = {}) => node(args, { ...env, ...more }, cwd);

  return {
    s3,
    lambda,
    cloudFormation,
    run,
    /** As `run`, for a program that has to succeed. */
    async succeed(...args: Parameters<typeof run>) {
      const ended = await run(...args);
      expect(ended.code, ended.stdout + ended.stderr).toBe(0);
      return ended;
    },
    /** Runs Node on a terminal, types a line at its first question, and gives what it showed. */
    async answering(line: string, cwd: string, args: string[]) {
      const onTerminal = ["-c", "import pty, sys; pty.spawn(sys.argv[1:])", process.execPath, ...args];
      const running = promisify(execFile)("python3", onTerminal, { cwd, env: { ...process.env, ...env } });
      let shown = "";
      running.child.stdout.on("data", (text) => {
        if (/y\/n/i.test((shown += text)) && running.child.stdin.writable)
          running.child.stdin.end(`${line}\r`);
      });
      return (await running).stdout;
    },
    functions: async () => (await lambda.send(new ListFunctionsCommand())).Functions,
    buckets: async () =>
      (await s3.send(new ListBucketsCommand())).Buckets.map(({ Name }) => Name).filter(
        (name) => !name.startsWith("cdk-"),
      ),
    stacks: async () =>
      (await cloudFormation.send(new ListStacksCommand())).StackSummaries.filter(
        ({ StackStatus }) => StackStatus !== "DELETE_COMPLETE",
      ).map(({ StackName }) => StackName),
    expectNoOtherConnections() {
      const targets = new Set(readFileSync(env.CONNECTION_LOG, "utf8").trim().split("\n"));
      expect([...targets]).toEqual([new URL(endpoint).host]);
    },
    async close() {
      await stop();
      rmSync(home, { recursive: true, force: true });
    },
  };
}

export type Account = Awaited<ReturnType<typeof emptyAccount>>;
