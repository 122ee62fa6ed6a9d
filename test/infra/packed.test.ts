// `flashover deploy`, `doctor`, the examples and `flashover destroy`, from the packed package and against MiniStack.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { CreateStackCommand } from "@aws-sdk/client-cloudformation";
import { PublishLayerVersionCommand } from "@aws-sdk/client-lambda";
import {
  CreateBucketCommand,
  GetObjectCommand,
  ListBucketsCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from "@aws-sdk/client-s3";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { installPacked, npm, type PackedProject } from "../support/packed.js";
import { type Account, emptyAccount } from "./support/account.js";
import { exampleNames, expectExampleRanOnLambda, words } from "./support/examples.js";
import { followDockerfile } from "./support/image.js";

let account: Account;
let project: PackedProject;

beforeAll(async () => {
  account = await emptyAccount();
  project = await installPacked();
  // As in the README, the tarball lies outside the project.
  const tarball = `${project.folder}-${basename(project.source)}`;
  renameSync(project.source, tarball);
  await npm(project.folder, "install", "--prefer-offline", "--no-audit", "--no-fund", tarball);
  rmSync(tarball);
  // As a umask of 077 leaves them.
  execFileSync("chmod", ["-R", "go=", join(project.folder, "node_modules/flashover")]);
  await account.s3.send(new CreateBucketCommand({ Bucket: "my-data" }));
  await put("my-data", "words.txt", words);
});
afterAll(() => Promise.all([account?.close(), project?.remove()]));

const flashover = (...args: string[]) => account.succeed(project.folder, [project.bin, ...args]);
const answering = (line: string, ...args: string[]) =>
  account.answering(line, project.folder, [project.bin, ...args]);
const put = (Bucket: string, Key: string, Body = "x") =>
  account.s3.send(new PutObjectCommand({ Bucket, Key, Body }));
const keysIn = async (Bucket: string) =>
  ((await account.s3.send(new ListObjectsV2Command({ Bucket }))).Contents ?? []).map(({ Key }) => Key);
const workBucket = async () =>
  (await account.functions())[0].Environment.Variables.FLASHOVER_WORK_DIR.split("/")[2];
const deadRun = "work/flashover-20260101T000000-0123abcd/lease";

function versionsIn(folder: string) {
  const { packages } = JSON.parse(readFileSync(join(folder, "node_modules/.package-lock.json"), "utf8"));
  return Object.keys(packages).map((path) => `${path}@${packages[path].version}`);
}

async function expectRefusal(args: string[], message: string) {
  const { code, stderr } = await account.run(project.folder, [project.bin, ...args]);
  expect(stderr).toContain(message);
  expect(code).toBe(1);
}

describe("the installed package", () => {
  it("says what to install", async () => {
    await expectRefusal(["deploy"], "npm install --save-dev aws-cdk aws-cdk-lib constructs");
    await project.link("aws-cdk", "aws-cdk-lib", "constructs");
  });

  it("says to bootstrap", () => expectRefusal(["deploy", "--yes"], "`flashover deploy` with --bootstrap"));

  it("bootstraps, but grants nothing without being asked", async () => {
    await expectRefusal(["deploy", "--bootstrap"], "Pass --yes");
    expect(await account.functions()).toEqual([]);
  });

  it("deploys, and keeps the settings of one deploy in the next", async () => {
    const emptyZip = Buffer.from("PK\x05\x06".padEnd(22, "\0"));
    const { LayerVersionArn: Arn } = await account.lambda.send(
      new PublishLayerVersionCommand({ LayerName: "tools", Content: { ZipFile: emptyZip } }),
    );
    const flags = ["--memory", "2048", "--env", "GREETING=hello", "--layer", Arn];
    expect(await answering("y", "deploy", ...flags)).toMatch(
      /IAM Statement Changes[^]*Deployed flashover in us-east-1: 2048 MB/,
    );
    const { stdout } = await flashover("deploy", "--yes", "--write", "s3://my-data/");
    expect(stdout).toContain(`Jobs may read and write s3://${await workBucket()}, s3://my-data\n`);
    expect(await account.functions()).toMatchObject([
      {
        FunctionName: "flashover",
        MemorySize: 2048,
        Layers: [{ Arn }],
        Environment: { Variables: { GREETING: "hello" } },
      },
    ]);
  });

  it("has uploaded files that Lambda's user may read", async () => {
    const { Buckets } = await account.s3.send(new ListBucketsCommand());
    const Bucket = Buckets.find(({ Name }) => Name.startsWith("cdk-")).Name;
    const Key = (await keysIn(Bucket)).find((key) => key.endsWith(".zip"));
    const { Body } = await account.s3.send(new GetObjectCommand({ Bucket, Key }));
    const modes =
      "import io, sys, zipfile; print({oct(i.external_attr >> 16) for i in zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read())).infolist()})";
    const input = await Body.transformToByteArray();
    expect(String(execFileSync("python3", ["-c", modes], { input }))).toBe("{'0o100644'}\n");
  });

  it("passes the doctor", async () => {
    expect((await flashover("doctor")).stdout).toMatch(
      /a task read s3:\/\/my-data\/words\.txt\n\nReady to run jobs/,
    );
  });

  it.each(exampleNames)("runs the example %s", async (name) => {
    const input = name === "word-count" ? ["s3://my-data/words.txt"] : [];
    expectExampleRanOnLambda(name, await flashover("example", name, ...input, "--master", "lambda"));
    expect(await keysIn(await workBucket())).toEqual([]);
  });

  it("runs a job in what the steps of its Dockerfile make, outside Docker", async () => {
    for (const name of ["Dockerfile", ".dockerignore"])
      copyFileSync(join(project.folder, "node_modules/flashover", name), join(project.folder, name));
    writeFileSync(
      join(project.folder, "job.ts"),
      `import { SparkContext } from "flashover";
       console.log(await new SparkContext().range(2).map((n: number) => process.env.GREETING + n).collect());`,
    );
    const image = await followDockerfile(project.folder);
    const [program, ...args] = image.command;
    expect(program).toBe("node");
    expect(await account.succeed(image.folder, args, image.env)).toMatchObject({
      stdout: "[ 'hello0', 'hello1' ]\n",
      stderr: expect.stringMatching(/^flashover: 2 invocations/m),
    });
    expect(versionsIn(image.folder)).toEqual(versionsIn(project.folder));
  });

  it("gives a CDK app of the user's the construct, with the handler bundled", async () => {
    const app = `import { App, Stack } from "aws-cdk-lib";
      import { Flashover } from "flashover/cdk";
      import { readdirSync } from "node:fs";
      const app = new App({ outdir: "cdk.out" });
      new Flashover(new Stack(app, "Mine"), "Flashover");
      console.log(readdirSync(app.synth().directory, { recursive: true }).join("\\n"));`;
    const { stdout } = await account.succeed(project.folder, ["--input-type=module", "--eval", app]);
    expect(stdout).toMatch(/^asset\.\w+\/index\.js$/m);
  });

  it("leaves alone a stack of the user's that has the same name", async () => {
    const TemplateBody = JSON.stringify({ Resources: { Logs: { Type: "AWS::Logs::LogGroup" } } });
    await account.cloudFormation.send(new CreateStackCommand({ StackName: "Flashover-mine", TemplateBody }));
    for (const command of ["deploy", "destroy"])
      await expectRefusal(
        [command, "--yes", "--name", "mine"],
        "The stack Flashover-mine in us-east-1 was not made by",
      );
  });

  it("destroys only when told to, and keeps a bucket that has the user's files", async () => {
    const bucket = await workBucket();
    for (const key of [deadRun, "work/notes.txt", "results/part-00000"]) await put(bucket, key);
    await expectRefusal(["destroy"], "Pass --yes");
    expect(await answering("", "destroy")).toContain("Nothing was changed.");
    expect(await account.functions()).toHaveLength(1);

    expect(await answering("y", "destroy")).toContain(`Kept the bucket ${bucket}`);
    expect(await account.functions()).toEqual([]);
    expect(await keysIn(bucket)).toEqual(["results/part-00000", "work/notes.txt"]);
    expect(await keysIn("my-data")).toEqual(["words.txt"]);
    await expectRefusal(["destroy", "--yes"], "There is no stack Flashover in us-east-1");
  });

  it("removes a bucket that has only intermediate data", async () => {
    const before = await account.buckets();
    await flashover("deploy", "--yes", "--name", "second", "--write", "my-data");
    await put(await workBucket(), deadRun);
    expect((await flashover("destroy", "--yes", "--name", "second")).stdout).toContain("Removed the bucket");
    expect(await account.buckets()).toEqual(before);
    expect((await account.stacks()).sort()).toEqual(["CDKToolkit", "Flashover-mine"]);
  });

  it("reached nothing but the emulator", () => account.expectNoOtherConnections());
});
