import dns from "node:dns";
import { Socket } from "node:net";
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { KEEP_ALIVE, LambdaConnection } from "../../driver/backends/lambda/connection.js";
import { failure, replyOf, useServer } from "../lambda/harness.js";
import type { AwsServer, Fault } from "../support/aws-server/index.js";
import { until } from "../support/programs.js";
import { gatewayTo, internalError, skippingTime, watched } from "./harness.js";

let aws: AwsServer;
useServer((server) => (aws = server));
beforeEach(() => void aws.addFunction({ stub: () => replyOf([7]) }));

const invoke = { operation: "Invoke" };
const job = (sc) => sc.range(0, 1, 1, 1).collect();

/** Lets a minute pass after each invocation that an outage ends. */
function withSlowOutages() {
  const made = watched();
  const skip = skippingTime();
  made.sc.on("taskEnd", ({ status }) => status === "throttled" && skip(60_000));
  return made;
}

describe("an outage of Lambda", () => {
  it.each<[Fault, string, RegExp]>([
    [{ kind: "reset" }, "silent", /ECONNRESET/],
    [{ ...internalError, code: "ServiceException" }, "unavailable", /^ServiceException: Try again$/],
  ])("uses no attempt, and is told: %j", async (fault, reason, cause) => {
    const { sc, outages, warnings } = withSlowOutages();
    aws.script(invoke, fault, 2);
    expect(await job(sc)).toEqual([7]);
    const told = { service: "Lambda", metBy: "driver", reason, cause: expect.stringMatching(cause) };
    expect(outages).toMatchObject([
      { ...told, status: "waiting" },
      { ...told, status: "recovered" },
    ]);
    expect(outages[0].deadline - outages[0].startTime).toBe(300_000);
    expect(warnings).toEqual([`Waiting up to 5 minutes for Lambda (${outages[0].cause}).`]);
  });

  it.each(["Pending", "Inactive"] as const)(
    "is a function that is %s, which costs nothing",
    async (state) => {
      const { sc, statuses } = withSlowOutages();
      aws.addFunction({ state, pendingCalls: 3, stub: () => replyOf([7]) });
      expect(await job(sc)).toEqual([7]);
      expect([statuses(), sc.cost().invocations]).toEqual([["waiting", "recovered"], 1]);
    },
  );

  it("is not a function whose update has failed", async () => {
    const { sc } = watched();
    await job(sc);
    aws.lambda.functions.get("flashover")!.state = "Failed";
    await expect(job(sc)).rejects.toMatchObject(failure("AWS_SETUP", /state: Failed/));
  });

  it("fails the job with its cause in the end, and the next action waits afresh", async () => {
    const { sc, statuses } = watched();
    const skip = skippingTime();
    sc.on("taskEnd", ({ status }) => status === "throttled" && skip(160_000));
    aws.script(invoke, internalError, 4);
    await expect(job(sc)).rejects.toMatchObject(
      failure(
        "TASK_FAILED",
        /^Lambda could not be used for 5 minutes\..*InternalError: Try again.*maxOutageSeconds/,
      ),
    );
    expect([statuses(), aws.count(invoke)]).toEqual([["waiting", "abandoned"], 3]);
    expect(await job(sc)).toEqual([7]);
  });

  it("can be cancelled", async () => {
    const { sc, statuses } = withSlowOutages();
    aws.script(invoke, internalError, Infinity);
    sc.on("outage", () => sc.cancelAllJobs());
    await expect(job(sc)).rejects.toMatchObject({ code: "CANCELLED" });
    expect([statuses(), aws.count(invoke)]).toEqual([["waiting", "abandoned"], 2]);
  });

  it("is waited for at the very start if Lambda answers", async () => {
    const skip = skippingTime();
    aws.intercept(() => (aws.calls.length <= 2 ? (skip(60_000), internalError) : undefined));
    const { sc, statuses } = watched();
    expect([await job(sc), statuses()]).toEqual([[7], ["waiting", "recovered"]]);
  });
});

describe("an outage of the driver's network", () => {
  it("refuses connections: a task with side effects has not run, and uses no attempt", async () => {
    const gateway = await gatewayTo(aws);
    const { sc, outages, warnings } = withSlowOutages();
    await job(sc);
    await gateway.refuse();
    await new Promise((resolve) => setTimeout(resolve, 50));
    sc.on("outage", () => gateway.restore());
    await sc.range(0, 1, 1, 1).foreach(() => {});
    expect(outages[0].cause).toMatch(/ECONNREFUSED/);
    expect(warnings.join()).not.toMatch(/side effects/);
    expect([aws.count(invoke), sc.cost().invocations]).toEqual([2, 2]);
  });

  it("finds no address", async () => {
    const gateway = await gatewayTo(aws);
    let isDown = false;
    const lookup = vi.spyOn(dns, "lookup").mockImplementation((host, _options, answer) => {
      const error = Object.assign(new Error(`getaddrinfo ENOTFOUND ${host}`), {
        code: "ENOTFOUND",
        syscall: "getaddrinfo",
      });
      process.nextTick(answer, isDown ? error : null, [{ address: "127.0.0.1", family: 4 }]);
    });
    onTestFinished(() => lookup.mockRestore());
    vi.stubEnv("AWS_ENDPOINT_URL", `http://localhost:${gateway.port}`);
    const { sc, outages } = withSlowOutages();
    await job(sc);
    isDown = true;
    await gateway.hangUp();
    sc.on("outage", () => (isDown = false));
    expect([await job(sc), outages[0].cause]).toEqual([[7], "getaddrinfo ENOTFOUND localhost"]);
  });

  it("does not have the system probe a silent invocation for long enough to hang up", async () => {
    const setKeepAlive = vi.spyOn(Socket.prototype, "setKeepAlive");
    const connection = new LambdaConnection(undefined, { ...KEEP_ALIVE, everyMs: 60, pulseMs: 10 });
    onTestFinished(() => (setKeepAlive.mockRestore(), connection.close()));
    const delays = () => setKeepAlive.mock.calls.map(([, delayMs]) => delayMs).filter(Boolean);
    aws.script(invoke, { kind: "stall" });
    connection
      .send((client) => client.send(new InvokeCommand({ FunctionName: "flashover" })))
      .catch(() => {});
    await until(() => delays().filter((ms) => ms === 1000).length >= 2 && delays().at(-1) !== 1000);
    expect(delays().join()).toMatch(/^(3600000,)*1000,3600000,1000,3600000/);
    // A probe each second, the tenth of which is fatal, against an outage of five minutes and a NAT gateway's 350 s.
    expect((10 / Math.ceil(KEEP_ALIVE.pulseMs / 1000) - 1) * KEEP_ALIVE.everyMs).toBeGreaterThan(300_000);
    expect(KEEP_ALIVE.everyMs).toBeLessThan(350_000);
  });
});

describe("a task with side effects whose reply is lost", () => {
  const act = (sc) => sc.range(0, 1, 1, 1).foreach(() => {});

  it("runs again with a warning and a higher attemptNumber, at the price of one attempt for the outage", async () => {
    const { sc, warnings } = watched({ maxAttempts: 2 });
    aws.script(invoke, { kind: "loseReply" }, 3);
    await act(sc);
    expect(aws.find(invoke).map(({ task }) => task.attemptNumber)).toEqual([0, 1, 1, 1]);
    expect(warnings.filter((text) => /foreach at test.*may repeat its side effects/.test(text))).toHaveLength(
      1,
    );
  });

  it("does not run again with maxAttempts: 1", async () => {
    aws.script(invoke, { kind: "loseReply" });
    await expect(act(watched().sc)).rejects.toMatchObject(failure("TASK_FAILED", /ECONNRESET/));
    expect(aws.count(invoke)).toBe(1);
  });
});
