import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { showNetwork } from "../../driver/progress/network.js";
import { LiveLines } from "../../driver/progress/terminal.js";
import { Uplink } from "../../store/network/uplink.js";
import { Requests } from "../../store/s3/requests.js";
import { sliced } from "../../store/s3/sliced-body.js";
import { emptyUsage } from "../../store/store.js";
import { useServer } from "../lambda/harness.js";
import type { AwsServer } from "../support/aws-server/index.js";
import { playEvents } from "../support/events.js";
import { testFolder } from "../support/programs.js";
import { emulateScreen } from "../support/screen.js";
import { skippingTime, watched } from "./harness.js";

const MIB = 2 ** 20;
let aws: AwsServer;
useServer((server) => (aws = server));
afterEach(() => void (aws.bytesPerSecond = Infinity));

describe("an upload", () => {
  async function put(Body: Buffer, patienceMs: number) {
    const usage = emptyUsage();
    const call = {
      verb: "write",
      location: "s3://flashover/up",
      counts: "puts",
      patienceMs,
      bodyBytes: Body.length,
    } as const;
    await new Requests(usage).send(call, (client, how) =>
      client.send(sliced(new PutObjectCommand({ Bucket: "flashover", Key: "up", Body }), how), how),
    );
    expect(aws.bucket.objects.get("up")!.bytes.equals(Body)).toBe(true);
    return usage.puts;
  }

  it("is not cut off while others share its link, and is sent again when it stalls", async () => {
    await put(Buffer.from("warm"), 5000);
    aws.bytesPerSecond = 8e6;
    const body = randomBytes(MIB);
    expect(await Promise.all([1, 2, 3, 4, 5].map(() => put(body, 300)))).toEqual([1, 1, 1, 1, 1]);
    aws.script({}, { kind: "stall" });
    expect(await put(randomBytes(70_000), 100)).toBeGreaterThan(1);
  });

  it("that is refused midway counts for nothing, and gives its socket the right rest", async () => {
    const body = randomBytes(300_000);
    let [moved, slices, first] = [0, undefined, undefined];
    const how = { signal: new AbortController().signal, onMoved: (bytes) => (moved += bytes) };
    const refused = new Uplink().send(body.length, how, async (sending) => {
      slices = sending.slices(body);
      first = slices.read(1);
      throw new Error("refused");
    });
    await expect(refused).rejects.toThrow("refused");
    expect([Buffer.concat([first, ...(await slices.toArray())]).equals(body), moved]).toEqual([true, 0]);
  });

  it("goes in fewer parts at once on a slow link, and in more on a fast one", async () => {
    const skip = skippingTime();
    const uplink = new Uplink();
    const how = () => ({ signal: new AbortController().signal, onMoved() {} });
    async function mostAtOnce(parts: number, partMs: number) {
      let [now, most] = [0, 0];
      const work = async () => {
        most = Math.max(most, ++now);
        await new Promise(setImmediate);
        skip(partMs);
        now--;
      };
      await Promise.all(Array.from({ length: parts }, () => uplink.send(8 * MIB, how(), work)));
      return most;
    }
    expect([await mostAtOnce(24, 30_000), await mostAtOnce(24, 30_000)]).toEqual([4, 2]);
    await mostAtOnce(24, 1);
    expect(await mostAtOnce(24, 1)).toBe(24);
  });
});

describe("local input", () => {
  function files(count: number) {
    const folder = testFolder();
    for (let n = 0; n < count; n++) writeFileSync(`${folder}/${n}.txt`, `${"x".repeat(1023)}\n`.repeat(1024));
    return folder;
  }

  it("is told as it goes up, and a local target as it comes down", async () => {
    const { sc, transfers } = watched();
    await sc.textFile(files(2), 1).saveAsTextFile(`${testFolder()}/out`);
    expect(transfers[0].bytes).toBeLessThan(MIB);
    const whole = { bytes: 2 * MIB, totalBytes: 2 * MIB };
    expect(transfers.filter(({ ended }) => ended)).toMatchObject([
      { direction: "upload", ...whole },
      { direction: "download", ...whole },
    ]);
  });

  it("stops going up when its action is cancelled", async () => {
    const { sc, transfers } = watched();
    aws.script({ key: /inputs/ }, { kind: "stall" }, Infinity);
    sc.on("transfer", () => transfers.length === 1 && sc.cancelAllJobs());
    await expect(sc.textFile(files(10)).count()).rejects.toMatchObject({ code: "CANCELLED" });
    expect(transfers.at(-1)).toMatchObject({ ended: true, bytes: 0 });
    expect(aws.count({ key: /inputs/ })).toBeLessThanOrEqual(8);
  });
});

describe("the display", () => {
  function show(isTTY: boolean) {
    vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const screen = emulateScreen(80, 24);
    const { events, emit } = playEvents();
    showNetwork(
      events,
      new LiveLines({ write: (text) => (screen.write(text), true), isTTY, columns: 80 }),
      {},
    );
    const upload = { direction: "upload", totalBytes: 20e6, ended: false };
    const outage = {
      service: "S3",
      metBy: "driver",
      cause: "ECONNRESET",
      startTime: Date.now(),
      deadline: Date.now() + 300_000,
    };
    emit("transfer", { ...upload, bytes: 5e6 });
    emit("outage", { ...outage, status: "waiting" });
    vi.advanceTimersByTime(5000);
    const end = () => (
      emit("transfer", { ...upload, bytes: 20e6, ended: true }),
      emit("outage", { ...outage, status: "recovered" })
    );
    return { screen, end };
  }
  const waiting = "Waiting for S3, 5.0 s of 5 min 0 s (ECONNRESET)";
  const goingOn = "Going on, after waiting 5.0 s for S3";

  it("has a bar and a line on a terminal, and takes them away", async () => {
    const { screen, end } = show(true);
    expect(await screen.text()).toBe(
      `Uploading  ━━━············  5.0 MB of 20.0 MB  1.0 MB/s  15.0 s left\n${waiting}`,
    );
    end();
    expect([await screen.text(), vi.getTimerCount()]).toEqual([goingOn, 0]);
  });

  it("has plain lines elsewhere", async () => {
    const { screen, end } = show(false);
    end();
    expect(await screen.text()).toBe(
      `Uploading: 5.0 MB of 20.0 MB, 1.0 MB/s, 15.0 s left\n${waiting}\n${goingOn}`,
    );
  });
});
