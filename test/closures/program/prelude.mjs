// The start of the program that every launcher runs. Each file of cases is appended to it.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { EventEmitter } from "node:events";
import fs from "node:fs";
import net from "node:net";
import * as path from "node:path";
import { promisify } from "node:util";
import { gunzipSync, gzip } from "node:zlib";
import { ListBucketsCommand, S3Client } from "@aws-sdk/client-s3";
import { addDays } from "date-fns";
import Decimal from "decimal.js";
import { HashPartitioner, SparkContext, TaskContext } from "flashover";
import lodash from "lodash";
import { z } from "zod";
import * as helpers from "./helpers.mjs";
import { count, counted, fail, Money, settings, shortText, triple } from "./helpers.mjs";

const sc = new SparkContext({ maxAttempts: 1 });
const cases = [];
const warnings = [];
sc.on("message", ({ kind, text }) => kind === "warning" && warnings.push(text));

function check(name, body) {
  cases.push({ name, body });
}

/** Runs `f` in another process, and compares its answer. */
async function gives(f, input, expected) {
  const inputs = sc.parallelize([input], 1);
  const [[pid, answer]] = await inputs
    .map(f)
    .map((x) => [process.pid, x])
    .collect();
  assert.notEqual(pid, process.pid);
  assert.deepEqual(answer, expected);
}

function refuses(f, message) {
  assert.throws(() => sc.emptyRDD().map(f), { code: "CANNOT_TRAVEL", message });
}

async function runCases() {
  const failures = {};
  for (const { name, body } of cases.filter((each) => each.name.startsWith(process.env.ONLY_CASES ?? ""))) {
    warnings.length = 0;
    failures[name] = await (async () => body())().then(
      () => null,
      (error) => `${error.stack}\n${error.cause?.stack ?? ""}`,
    );
  }
  await sc.stop();
  fs.writeFileSync("results.json", JSON.stringify(failures));
}
