// `cdk bootstrap`, `cdk deploy`, the examples and `cdk destroy`, in the checkout and against MiniStack.
import { join } from "node:path";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { packageRoot } from "../../base/package-files.js";
import { copyCheckout } from "../support/packed.js";
import { type Account, emptyAccount } from "./support/account.js";
import { exampleNames, expectExampleRanOnLambda, words } from "./support/examples.js";

let account: Account;
let checkout: Awaited<ReturnType<typeof copyCheckout>>;

beforeAll(async () => void ([account, checkout] = await Promise.all([emptyAccount(), copyCheckout()])));
afterAll(() => Promise.all([account?.close(), checkout?.remove()]));

const cdk = (...args: string[]) =>
  account.succeed(
    checkout.folder,
    [join(packageRoot, "node_modules/aws-cdk/bin/cdk"), ...args, "--no-notices"],
    {
      CDK_DISABLE_VERSION_CHECK: "true",
    },
  );

describe("the CDK in a checkout that was never built", () => {
  it("bootstraps and deploys", async () => {
    await cdk("bootstrap");
    await cdk("deploy", "--require-approval", "never", "-c", "memory=2048");
    expect(await account.functions()).toMatchObject([
      { FunctionName: "flashover", MemorySize: 2048, Timeout: 900 },
    ]);
    const [Bucket] = await account.buckets();
    await account.s3.send(new PutObjectCommand({ Bucket, Key: "words.txt", Body: words }));
  });

  it.each(exampleNames)("runs the example %s", async (name) => {
    const input = name === "word-count" ? [`s3://${(await account.buckets())[0]}/words.txt`] : [];
    const args = ["dist/cli.js", "example", name, ...input, "--master", "lambda"];
    expectExampleRanOnLambda(name, await account.succeed(checkout.folder, args));
  });

  it("destroys the stack, and keeps the bucket", async () => {
    await cdk("destroy", "--force");
    expect(await account.stacks()).toEqual(["CDKToolkit"]);
    expect(await account.functions()).toEqual([]);
    expect(await account.buckets()).toHaveLength(1);
  });

  it("reached nothing but the emulator", () => account.expectNoOtherConnections());
});
