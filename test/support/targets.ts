// Runs one suite of jobs on every backend. FLASHOVER_TEST_TARGETS picks some, such as `local` or `server`.
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type ContextOptions, SparkContext } from "flashover";
import { afterAll, beforeAll, describe, inject } from "vitest";
import { openStore } from "../../store/open-store.js";
import { emptyUsage, type Store } from "../../store/store.js";
import type { AwsServer } from "./aws-server/index.js";
import { type NamedVariant, type RunningVariant, startVariant } from "./server-variant.js";

export type TargetName = "local" | "server" | "ministack" | "localstack" | NamedVariant["name"];

declare module "vitest" {
  export interface ProvidedContext {
    /** Where the project's global set-up deployed the stack. */
    emulator?: { name: TargetName; endpoint: string; bucket: string };
    /** Or what it exchanged in our server. */
    variant?: NamedVariant;
  }
}

/** All but `name` and `onLambda` are ready inside tests and hooks, not while they are being declared. */
export interface Target {
  readonly name: TargetName;
  readonly onLambda: boolean;
  /** Shared by the suite's tests. Its default parallelism is 2 everywhere. */
  sc: SparkContext;
  /** Another context, stopped when the suite ends. Our server turns task limits into a function's settings. */
  context(options?: ContextOptions): SparkContext;
  /** A location ending in `name`, local or `s3://`, where nothing is yet. */
  path(name?: string): string;
  /** Reads and writes such locations. */
  store: Store;
  /** How many names one page of a listing holds. */
  pageSize: number;
  /** What makes a child process's contexts run on this backend. */
  environment: Record<string, string | undefined>;
  /** Set where `name` is "server". */
  server?: AwsServer;
  /** Set wherever our server plays Lambda. */
  addFunction?: AwsServer["addFunction"];
}

/** A folder of another store, and the options that reach it. */
type Elsewhere = () => { root: string; options: ContextOptions; pageSize: number };
let elsewhere: Elsewhere | undefined;

/** Makes the suites of this test file keep their files there, wherever their tasks run. */
export function keepFilesIn(place: Elsewhere): void {
  elsewhere = place;
}

/** Declares the suite for the local backend and our server, or for what the project has set up. */
export function describeOnBackends(title: string, suite: (target: Target) => void): void {
  const provided = inject("emulator") ?? inject("variant");
  const names = provided
    ? [provided.name]
    : (process.env.FLASHOVER_TEST_TARGETS ?? "local,server").split(",");
  for (const name of names as TargetName[]) {
    if (!provided && name !== "local" && name !== "server")
      throw new Error(`There is no test target ${name}.`);
    describe(`${title} on ${name}`, () => suite(prepare(name)));
  }
}

function prepare(name: TargetName): Target {
  const onLambda = name !== "local";
  const defaults = onLambda
    ? { master: "lambda", maxConcurrency: 2, defaultParallelism: 2, speculation: false }
    : { master: "local[2]" };
  const contexts: SparkContext[] = [];
  let ours: RunningVariant | undefined;
  let scratch: string;
  let paths = 0;

  const target = {
    name,
    onLambda,
    path: (last = "data") => `${scratch}/${paths++}/${last}`,
    context(options: ContextOptions = {}) {
      const { taskMemoryMb: memoryMb, taskTimeoutSeconds: timeoutSeconds } = options;
      const limited =
        (memoryMb ?? timeoutSeconds) &&
        ours?.addFunction({ name: `limited-${contexts.length}`, memoryMb, timeoutSeconds });
      contexts.push(
        new SparkContext({
          ...defaults,
          ...elsewhere?.().options,
          ...(limited && { master: limited }),
          ...options,
        }),
      );
      return contexts.at(-1)!;
    },
  } as Target;

  beforeAll(async () => {
    const emulator = inject("emulator");
    if (emulator) process.env.AWS_ENDPOINT_URL = emulator.endpoint;
    else if (onLambda) ours = await startVariant(inject("variant") ?? {});
    target.addFunction = ours?.addFunction;
    if (name === "server") target.server = ours!.server;
    scratch = elsewhere
      ? `${elsewhere().root}/${randomUUID()}`
      : onLambda
        ? `s3://${emulator?.bucket ?? "flashover"}/tests/${randomUUID()}`
        : await realpath(await mkdtemp(join(tmpdir(), "flashover-suite-")));
    target.environment = {
      FLASHOVER_MASTER: defaults.master,
      FLASHOVER_MAX_CONCURRENCY: "2",
      FLASHOVER_DEFAULT_PARALLELISM: "2",
      ...(emulator ? { AWS_ENDPOINT_URL: emulator.endpoint } : ours?.environment),
    };
    target.store = openStore(emptyUsage(), { hdfs: { clusters: elsewhere?.().options.hdfs } });
    target.pageSize = elsewhere?.().pageSize ?? 1000;
    target.sc = target.context();
  });

  afterAll(async () => {
    try {
      await Promise.all(contexts.map((sc) => sc.stop()));
    } finally {
      if (ours) await ours.close();
      else if (onLambda || elsewhere) await target.store.deleteFolder(scratch);
      else await rm(scratch, { recursive: true, force: true });
    }
  });
  return target;
}
