// `flashover deploy`, `doctor`, the examples and `flashover destroy`, from the packed package and against MiniStack.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CreateStackCommand } from "@aws-sdk/client-cloudformation";
import { CreateBucketCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { installPacked, type PackedProject } from "../support/packed.js";
import { type Account, emptyAccount } from "./support/account.js";
import { exampleNames, expectExampleRanOnLambda, words } from "./support/examples.js";

let account: Account;
let project: PackedProject;

beforeAll(async () => {
  account = await emptyAccount();
  project = await installPacked();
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
    expect(await answering("y", "deploy", "--memory", "2048")).toMatch(
      /IAM Statement Changes[^]*Deployed flashover in us-east-1: 2048 MB/,
    );
    const { stdout } = await flashover("deploy", "--yes", "--write", "s3://my-data/");
    expect(stdout).toContain(`Jobs may read and write s3://${await workBucket()}, s3://my-data\n`);
    expect(await account.functions()).toMatchObject([{ FunctionName: "flashover", MemorySize: 2048 }]);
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

  it("runs a job with the entry point and variables of its Dockerfile, outside Docker", async () => {
    const dockerfile = readFileSync(join(project.folder, "node_modules/flashover/Dockerfile"), "utf8");
    const instruction = (name: string) => new RegExp(`^${name} (.*)`, "m").exec(dockerfile)[1];
    const [program, ...args] = ["ENTRYPOINT", "CMD"].flatMap((name) => JSON.parse(instruction(name)));
    const env = Object.fromEntries(
      instruction("ENV")
        .split(" ")
        .map((pair) => pair.split("=")),
    );
    writeFileSync(
      join(project.folder, "job.ts"),
      `import { SparkContext } from "flashover";
       console.log(await new SparkContext().range(10).map((n: number) => n * 2).sum());`,
    );
    expect(program).toBe("node");
    expect(await account.succeed(project.folder, args, env)).toMatchObject({
      stdout: "90\n",
      stderr: expect.stringMatching(/^flashover: 2 invocations/m),
    });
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
