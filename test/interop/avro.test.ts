// We read what fastavro wrote just as fastavro does. test/spark/tables.test.ts adds Java's writer, and zstandard.
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { failure, folderOf, range, read, readCut } from "../files/harness.js";
import { runPython } from "../support/python.js";
import { readTagged } from "../support/tagged-json.js";

const folder = folderOf({});
let seen;

beforeAll(async () => {
  await runPython(new URL("avro.py", import.meta.url), folder);
  seen = readTagged(join(folder, "seen.json"));
});

it.each(["null", "deflate", "snappy", "bzip2"])("reads the codec %s, whole and cut", async (codec) => {
  const path = join(folder, `${codec}.avro`);
  expect(seen[codec]).toHaveLength(300);
  expect(await read("avro", path)).toEqual(seen[codec]);
  const offsets = range(60).map((index) => index * 997);
  expect(await readCut("avro", path, {}, offsets)).toEqual(seen[codec]);
});

it("refuses another codec by name", async () => {
  await expect(read("avro", join(folder, "xz.avro"))).rejects.toEqual(
    failure("BAD_INPUT", /xz\.avro/, /codec 'xz' is not supported/),
  );
});
