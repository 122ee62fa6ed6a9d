// Our test server must be no kinder than Lambda. Each test shows that one of its rules bites.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GetFunctionConfigurationCommand, InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { describe, expect, it, onTestFinished } from "vitest";
import { canMount } from "../support/aws-server/confinement.js";
import type { AwsServer } from "../support/aws-server/index.js";
import { context, useServer } from "./harness.js";

const MINUTE = 60_000;

let aws: AwsServer;
useServer((started) => {
  aws = started;
  aws.addFunction({ name: "small", memoryMb: 512, diskMb: 8 });
  aws.addFunction({ name: "stub", stub: () => 1 });
});

const invoke = (settings = {}, FunctionName = "stub") =>
  new LambdaClient({ maxAttempts: 1, ...settings }).send(new InvokeCommand({ FunctionName, Payload: "{}" }));
const list = (settings = {}) =>
  new S3Client({ maxAttempts: 1, ...settings }).send(new ListObjectsV2Command({ Bucket: "flashover" }));
const refusal = (httpStatusCode: number, name: string) => ({ name, $metadata: { httpStatusCode } });
const inFunction = <T>(work: () => T) =>
  context({ master: "lambda://small", maxAttempts: 1 }).sc.range(0, 1, 1, 1).map(work).first();

describe("the service", () => {
  it("wakes an Inactive function by way of Pending, and refuses invocations until then", async () => {
    aws.addFunction({ name: "idle", state: "Inactive", pendingCalls: 2, stub: () => 1 });
    const state = async () =>
      (await new LambdaClient().send(new GetFunctionConfigurationCommand({ FunctionName: "idle" }))).State;
    expect(await state()).toBe("Inactive");
    await expect(invoke({}, "idle")).rejects.toMatchObject(refusal(502, "ResourceNotReadyException"));
    expect(await state()).toBe("Pending");
    await expect(invoke({}, "idle")).rejects.toMatchObject(refusal(409, "ResourceConflictException"));
    expect((await invoke({}, "idle")).StatusCode).toBe(200);
    aws.lambda.functions.get("idle")!.state = "Failed";
    await expect(invoke({}, "idle")).rejects.toThrow(/following state: Failed/);
  });

  it("takes a signature for 5 minutes on Lambda, and for 15 on S3", async () => {
    const off = (minutes: number) => ({ systemClockOffset: minutes * MINUTE });
    expect((await invoke(off(-4))).StatusCode).toBe(200);
    await expect(invoke(off(-6))).rejects.toThrow(/^Signature expired/);
    await expect(invoke(off(6))).rejects.toThrow(/^Signature not yet current/);
    expect((await list(off(-14))).IsTruncated).toBe(false);
    await expect(list(off(-16))).rejects.toMatchObject(refusal(403, "RequestTimeTooSkewed"));
  });

  it("refuses temporary keys without their token, and once they have expired", async () => {
    const credentials = aws.credentials.issue(2 * MINUTE);
    expect((await invoke({ credentials })).StatusCode).toBe(200);
    await expect(list({ credentials: { ...credentials, sessionToken: "other" } })).rejects.toMatchObject(
      refusal(400, "InvalidToken"),
    );
    aws.clockAheadMs = 3 * MINUTE;
    onTestFinished(() => void (aws.clockAheadMs = 0));
    await expect(invoke({ credentials })).rejects.toMatchObject(refusal(403, "ExpiredTokenException"));
    await expect(list({ credentials })).rejects.toMatchObject(refusal(400, "ExpiredToken"));
    aws.credentials.expire("test");
    await expect(list()).rejects.toMatchObject(refusal(400, "ExpiredToken"));
  });
});

describe("a function", () => {
  it("has Lambda's heap flags", async () => {
    expect(await inFunction(() => [...process.execArgv, typeof globalThis.gc])).toEqual([
      "--max-semi-space-size=25",
      "--max-old-space-size=461",
      "function",
    ]);
  });

  it("has 1,024 descriptors", async () => {
    const highest = await inFunction(() => {
      const { closeSync, openSync } = process.getBuiltinModule("node:fs");
      const open: number[] = [];
      try {
        while (open.length < 2000) open.push(openSync("/dev/null", "r"));
        return "no limit";
      } catch (error) {
        return [error.code, Math.max(...open)];
      } finally {
        for (const descriptor of open) closeSync(descriptor);
      }
    });
    expect(highest).toEqual(["EMFILE", 1023]);
  });

  it("is frozen between invocations, with the processes that it started", async () => {
    await inFunction(async () => {
      const { spawn } = process.getBuiltinModule("node:child_process");
      const ticker = spawn("sh", ["-c", 'while echo >> "$TMPDIR/ticks"; do echo; sleep 0.01; done']);
      await new Promise((started) => ticker.stdout.once("data", started));
    });
    const ticks = () => readFileSync(join(aws.lambda.sandboxes[0].tmp, "ticks")).length;
    const before = ticks();
    await sleep(200);
    // One write may have been under way.
    expect(ticks()).toBeLessThanOrEqual(before + 1);
    await inFunction(async () => {
      const { statSync } = process.getBuiltinModule("node:fs");
      while (statSync(`${process.env.TMPDIR}/ticks`).size < before + 3)
        await new Promise((later) => setTimeout(later, 10));
    });
    expect(ticks()).toBeGreaterThanOrEqual(before + 3);
  });

  it.skipIf(!canMount())("cannot write to its own folder, or more than /tmp holds", async () => {
    const outcomes = await inFunction(() => {
      const { rmSync, writeFileSync } = process.getBuiltinModule("node:fs");
      const write = (path: string, mb: number) => {
        try {
          writeFileSync(path, Buffer.alloc(mb << 20));
          return "written";
        } catch (error) {
          return error.code;
        }
      };
      const file = `${process.env.TMPDIR}/big`;
      const outcomes = [
        write("new", 0),
        write(`${process.env.LAMBDA_TASK_ROOT}/index.js`, 0),
        write(file, 7),
        write(file, 9),
      ];
      rmSync(file);
      return outcomes;
    });
    expect(outcomes).toEqual(["EROFS", "EROFS", "written", "ENOSPC"]);
  });
});
