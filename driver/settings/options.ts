import type { BucketOptions, HdfsOptions } from "../../base/store-options.js";
import { MAX_PARTITIONS } from "../../shuffle/partitioners.js";
import { hdfs as hdfsKind } from "../../store/hdfs/kind.js";
import { usualUser } from "../../store/hdfs/options.js";
import { kindOf } from "../../store/kinds.js";
import type { StoreSettings } from "../../store/store-settings.js";
import { canonicalTimeZone } from "../../task-handler/region/region.js";
import { defaultPrices, type Prices } from "../cost/prices.js";
import { locationOf } from "../../store/locations.js";
import {
  badArgument,
  checkBoolean,
  checkFunctions,
  checkNumber,
  checkOptionNames,
  checkWhole,
} from "../checks/arguments.js";
import type { BackendChoice } from "../backends/backend.js";
import { parseMaster } from "../backends/master.js";
import { checkBuckets, settledBuckets } from "./buckets.js";
import { checkHdfs, settledHdfs } from "./hdfs.js";
import { parseSecretJson } from "./secret-options.js";
import { checkDebugging } from "./debugging.js";

/** Each option but `setup` and `prices` can also come from a variable: `maxCostUsd` from `FLASHOVER_MAX_COST_USD`. */
export interface ContextOptions {
  /** Shown in progress, history and object keys. */
  appName?: string;
  /** `local[*]` (the default), `local[N]`, `local`, `lambda` or `lambda://NAME-OR-ARN`. */
  master?: string;
  /** A folder or `s3://` prefix for intermediate data. By default the temporary folder, or the deployed bucket. */
  workDir?: string;
  /** How buckets are reached, by name, with `*` for all others: encryption, requester pays, another endpoint. */
  buckets?: Record<string, BucketOptions>;
  /** How HDFS clusters are reached, by the host and port in their paths: web addresses, a user or a token. */
  hdfs?: Record<string, HdfsOptions>;
  /** The number of partitions where a call gives none. */
  defaultParallelism?: number;
  /** The most tasks to run at once. */
  maxConcurrency?: number;
  /** How often a task may fail before its job does. 4 by default. */
  maxAttempts?: number;
  /** How long a job waits while Lambda, S3 or the network is down, using no attempts. 300 by default, 900 at most. */
  maxOutageSeconds?: number;
  /** Whether a straggler gets a second copy. By default on for Lambda and off locally. */
  speculation?: boolean;
  /** The memory of a local worker. On Lambda it is the function's. */
  taskMemoryMb?: number;
  /** The time limit of a local task. On Lambda it is the function's. */
  taskTimeoutSeconds?: number;
  /** Stop before the context's estimated cost would pass this. */
  maxCostUsd?: number;
  /** A name for the run. If an earlier run of that name did not end well, its finished tasks are reused. */
  resume?: string;
  /** The time zone of tasks, such as `Europe/Paris`. By default the driver's. */
  timeZone?: string;
  /** The locale of tasks, such as `sv-SE`. By default the driver's. */
  locale?: string;
  /** Runs once in each worker, before its first task. */
  setup?: () => unknown;
  /** Whether to show progress on standard error. On by default. */
  progress?: boolean;
  /** Whether to keep a log for `flashover ui`, or the folder to keep it in. On by default. */
  history?: boolean | string;
  /** Whether that log also keeps what tasks print, and the records that errors show. Off by default. */
  historyData?: boolean;
  /** Whether to measure which of your lines take each stage's time. */
  profile?: boolean;
  /** Whether to run tasks one at a time, in a local worker that waits for a debugger. */
  inspect?: boolean;
  /** Where on 127.0.0.1 that worker listens. 9229 by default, and 0 for any free port. */
  inspectPort?: number;
  /** Prices for the cost estimate, in place of those of us-east-1. */
  prices?: Partial<Prices>;
}

type Defaulted =
  "appName" | "master" | "maxAttempts" | "maxOutageSeconds" | "speculation" | "progress" | "history";

export interface Settings extends Omit<ContextOptions, Defaulted>, Required<Pick<ContextOptions, Defaulted>> {
  backend: BackendChoice;
  prices: Prices;
}

interface Rule {
  /** Reads the variable's text. Text that makes no sense is passed on, for `check` to refuse. */
  parse?(text: string): unknown;
  check(operation: string, name: string, value: unknown): unknown;
}

const asNumber = (text: string): unknown => (Number.isNaN(Number(text)) ? text : Number(text));
const asBoolean = (text: string): unknown =>
  /^(true|1|on|yes)$/i.test(text) ? true : /^(false|0|off|no)$/i.test(text) ? false : text;

const flag: Rule = { parse: asBoolean, check: checkBoolean };
const whole = (min: number, max?: number): Rule => ({
  parse: asNumber,
  check: (...args) => checkWhole(...args, min, max),
});
const number = (min: number, max?: number): Rule => ({
  parse: asNumber,
  check: (...args) => checkNumber(...args, min, max),
});
const text = (pattern: RegExp, expected: string): Rule => ({
  parse: String,
  check(operation, name, value) {
    if (typeof value !== "string" || !pattern.test(value))
      throw badArgument(operation, name, expected, value);
  },
});

const known = (canonical: (name: string) => string | undefined, expected: string): Rule => ({
  parse: String,
  check(operation, name, value) {
    if (typeof value !== "string" || !canonical(value)) throw badArgument(operation, name, expected, value);
  },
});

function canonicalLocale(locale: string): string | undefined {
  try {
    return Intl.DateTimeFormat.supportedLocalesOf(locale)[0];
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

const rules: Record<keyof ContextOptions, Rule> = {
  appName: text(/\S/, "some text"),
  master: { parse: String, check: (_operation, _name, value) => parseMaster(value) },
  workDir: text(/\S/, "a folder or an s3:// prefix"),
  buckets: { parse: parseSecretJson, check: checkBuckets },
  hdfs: { parse: parseSecretJson, check: checkHdfs },
  defaultParallelism: whole(1, MAX_PARTITIONS),
  maxConcurrency: whole(1),
  maxAttempts: whole(1),
  // A run that writes nothing for 20 minutes looks dead to `flashover clean`.
  maxOutageSeconds: number(0, 900),
  speculation: flag,
  taskMemoryMb: whole(128),
  taskTimeoutSeconds: number(0.01, 2_000_000),
  maxCostUsd: number(0),
  resume: text(/^\w[\w.-]{0,99}$/, "a name of up to 100 letters, digits, dots, dashes and underscores"),
  timeZone: known(canonicalTimeZone, 'the name of a time zone, such as "Europe/Paris" or "UTC"'),
  locale: known(canonicalLocale, 'a locale that Node supports, such as "sv-SE"'),
  setup: { check: (operation, _name, setup) => checkFunctions(operation, { setup }) },
  progress: flag,
  history: {
    parse: asBoolean,
    check: (operation, name, value) =>
      typeof value === "boolean" || text(/\S/, "true, false or a folder").check(operation, name, value),
  },
  historyData: flag,
  profile: flag,
  inspect: flag,
  inspectPort: whole(0, 65_535),
  prices: {
    check(_operation, _name, prices) {
      checkOptionNames("prices", prices, Object.keys(defaultPrices));
      for (const [name, price] of Object.entries(prices as object)) checkNumber("prices", name, price, 0);
    },
  },
};

export function environmentVariableOf(optionName: string): string {
  return `FLASHOVER_${optionName.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** The options that say how stores are reached, if any is set. */
export function storeSettingsOf({
  buckets,
  hdfs: clusters,
  backend,
  maxOutageSeconds,
}: Settings): StoreSettings {
  const user = backend.seesLocalFiles ? undefined : usualUser();
  const hdfs = (clusters ?? user) ? { clusters, user } : undefined;
  return { buckets, hdfs, maxOutageMs: maxOutageSeconds * 1000 };
}

export function resolveSettings(given: ContextOptions): Settings {
  checkOptionNames("SparkContext", given, Object.keys(rules));
  const chosen: Record<string, unknown> = {};
  for (const [name, rule] of Object.entries(rules)) {
    const inCode = given[name as keyof ContextOptions];
    const variable = environmentVariableOf(name);
    const fromEnvironment = process.env[variable]?.trim();
    const value = inCode !== undefined ? inCode : fromEnvironment ? rule.parse?.(fromEnvironment) : undefined;
    if (value === undefined) continue;
    rule.check("SparkContext", inCode === undefined ? variable : name, value);
    chosen[name] = value;
  }

  const options = chosen as ContextOptions;
  const master = options.master ?? "local[*]";
  const backend = parseMaster(master);
  const workDir = options.workDir && locationOf(options.workDir, process.cwd()).replace(/(?<=.)\/+$/, "");
  if (workDir && kindOf(workDir) === hdfsKind)
    throw badArgument("SparkContext", "workDir", "a folder or an s3:// prefix, and not on HDFS", workDir);
  if (!backend.seesLocalFiles && workDir && !kindOf(workDir).reachableByWorkers) {
    throw badArgument(
      "SparkContext",
      "workDir",
      "an s3:// prefix, as Lambda cannot reach this machine's folders",
      workDir,
    );
  }
  checkDebugging(options, backend);
  return {
    appName: "flashover",
    maxAttempts: 4,
    maxOutageSeconds: 300,
    speculation: backend.speculation,
    progress: true,
    history: true,
    ...options,
    master,
    backend,
    workDir,
    buckets: options.buckets && settledBuckets(options.buckets),
    hdfs: options.hdfs && settledHdfs(options.hdfs),
    timeZone: options.timeZone && canonicalTimeZone(options.timeZone),
    locale: options.locale && canonicalLocale(options.locale),
    prices: { ...defaultPrices, ...options.prices },
  };
}
