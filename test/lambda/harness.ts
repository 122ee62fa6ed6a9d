import { type ContextOptions, SparkContext } from "flashover";
import { afterAll, afterEach, beforeAll, beforeEach, expect, onTestFinished, vi } from "vitest";
import { encodeFrames, noClasses } from "../../shuffle/codec/frames.js";
import { emptyUsage } from "../../store/store.js";
import { type AwsServer, startAwsServer } from "../support/aws-server/index.js";

export const sequence = (length: number) => Array.from({ length }, (_, index) => index);
export const failure = (code: string, pattern: RegExp) => ({ code, message: expect.stringMatching(pattern) });

/** Gives the file one server, which forgets its calls and scripts before each test. */
export function useServer(onStarted: (aws: AwsServer) => void): void {
  let aws: AwsServer;
  beforeAll(async () => onStarted((aws = await startAwsServer())));
  beforeEach(() => {
    aws.reset();
    aws.lambda.concurrency = 1000;
  });
  afterEach(() => void vi.unstubAllEnvs());
  afterAll(() => aws.close());
}

/** A context for one test, and the ends of its tasks. */
export function context(options: ContextOptions = {}) {
  const sc = new SparkContext({ master: "lambda", maxConcurrency: 2, speculation: false, ...options });
  onTestFinished(() => sc.stop());
  const ends = [];
  sc.on("taskEnd", (event) => ends.push(event));
  return { sc, ends, ended: (status: string) => ends.filter((end) => end.status === status) };
}

/** What the handler replies for a result task with these records. */
export function replyOf(records: unknown[]) {
  const counts = {
    durationMs: 1,
    recordsIn: 0,
    recordsOut: records.length,
    spilledBytes: 0,
    peakMemoryBytes: 0,
  };
  return {
    ok: true,
    output: { inline: encodeFrames(records, noClasses).toString("base64") },
    metrics: { ...counts, coldStart: false, store: emptyUsage() },
  };
}
