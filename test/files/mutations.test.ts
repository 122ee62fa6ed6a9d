import { readFileSync } from "node:fs";
import { basename } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { FlashoverError } from "../../base/errors.js";
import { fileOf, range, read, savePart } from "./harness.js";

const rows = range(20).map((id) => ({ id, name: `n "${id % 3}"\né`, tags: [id, 1] }));
const pairs = rows.map(({ id, name }) => [name, new Map([["id", id]])]);
const fixture = (name) => async () => new URL(`fixtures/${name}`, import.meta.url);

// Where every byte of the data is under a checksum, a damaged file must not give other values.
it.each([
  ["text", "gzip", true, () => savePart("text", rows, { compression: "gzip" })],
  ["text", "bzip2", true, fixture("lines.txt.bz2")],
  ["text", "randomised bzip2", true, fixture("randomised.bz2")],
  ["text", "zstd", true, fixture("lines.txt.zst")],
  ["csv", "plain", false, () => savePart("csv", rows)],
  ["json", "plain", false, () => savePart("json", rows)],
  ["object", "plain", true, () => savePart("object", rows)],
  ["parquet", "snappy", false, () => savePart("parquet", rows)],
  ["parquet", "plain", false, () => savePart("parquet", rows, { compression: "none" })],
  ["sequence", "plain", false, () => savePart("sequence", pairs)],
  ["sequence", "record", false, () => savePart("sequence", pairs, { compressionType: "record" })],
  ["sequence", "block", false, () => savePart("sequence", pairs, { compressionType: "block" })],
])(
  "damaged %s (%s) gives records, or an error that names the file",
  async (format, kind, isChecked, make) => {
    const path = await make();
    const [original, name] = [readFileSync(path), basename(String(path))];
    const expected = JSON.stringify(await read(format, fileOf(original, name)));
    const edit = fc.tuple(
      fc.noBias(fc.nat(original.length - 1)),
      fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0xff)),
    );
    const runs = Number(process.env.FLASHOVER_TEST_MUTATIONS ?? (/bzip2|zstd/.test(kind) ? 10 : 80));
    let refused = 0;
    for (const [index, edits] of fc
      .sample(fc.array(edit, { minLength: 1, maxLength: 3 }), { seed: 10, numRuns: runs })
      .entries()) {
      const bytes = Buffer.from(original);
      for (const [at, value] of edits) bytes[at] = value;
      const damaged = fileOf(bytes, name);
      const outcome = await read(format, damaged, 1 + (index % 3)).catch((error) => error);
      if (Array.isArray(outcome)) {
        if (isChecked) expect(JSON.stringify(outcome), String(edits)).toBe(expected);
      } else {
        if (!(outcome instanceof FlashoverError)) throw outcome;
        expect(outcome.message).toContain(damaged);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(runs / 10);
  },
);
