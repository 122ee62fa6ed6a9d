// Files that other projects wrote. They are not in this repository: FLASHOVER_TEST_DATA names their folder.
import { join } from "node:path";
import { beforeEach, expect, it } from "vitest";
import { read } from "./harness.js";

const data = process.env.FLASHOVER_TEST_DATA;

beforeEach((ctx) => {
  if (data) return;
  if (process.env.CI) expect.fail("FLASHOVER_TEST_DATA is not set");
  ctx.skip("FLASHOVER_TEST_DATA is not set");
});

async function expectRecords(format, name, expected) {
  for (const minPartitions of [1, 2, 7, 200]) {
    expect(await read(format, join(data, "public-files", name), minPartitions)).toEqual(expected);
  }
}

const compressed = ["record", "block"].flatMap((type) =>
  ["zlib", "gzip", "bzip2", "snappy", "zstd"].map((codec) => `${type}_compressed_${codec}`),
);

it.each(["uncompressed", "uncompressed_written", ...compressed])(
  "reads the SequenceFile %s",
  async (name) => {
    const pairs = [
      ["Alice", "Practice"],
      ["Bob", "Hope"],
    ].map((pair) => pair.map((text) => Buffer.from(text)));
    await expectRecords("sequence", `colinmarc/${name}.sequencefile`, pairs);
  },
);

const verse = [
  "Jabberwocky",
  "",
  "’Twas brillig, and the slithy toves",
  "Did gyre and gimble in the wabe;",
  "",
  "",
];

it.each(
  Object.entries({
    "pysparkling/key_value.txt": ["('a', 1)", "('b', 2)"],
    "pysparkling/key_value.txt.gz": ["a\t1", "b\t2"],
    "pysparkling/key_value.txt.bz2": ["a\t1", "b\t2"],
    "strip-bom/fixture-utf8": ["Unicorn"],
    "strip-bom/fixture-utf8-bom-middle": ["Unicorn \ufeffUnicorn"],
    "line-reader/unix_file.txt": verse,
    "line-reader/windows_file.txt": verse,
    "line-reader/mac_os_9_file.txt": verse,
    "line-reader/multibyte_file.txt": ["ふうりうの初やおくの田植うた", ""],
    "node-readlines/badEndFile.txt": ["google.com", "yahoo.com"],
    "node-readlines/crOnlyFile.txt": ["cr1", "cr2", "cr3"],
    "node-readlines/crlfFile.txt": ["line1", "line2", "line3"],
    "node-readlines/crlfNoEndingNewline.txt": ["windows1", "windows2", "windows3"],
    "node-readlines/emptyFile.txt": [],
    "node-readlines/mixedLineEndings.txt": ["mixed1", "line2", "line3", "line4"],
    "node-readlines/noNewLinesFile.txt": ["no new line"],
    "node-readlines/withEmptyLines.txt": ["hello", "hello4", "", "hello2", "hello3"],
    "node-readlines/withNULL.txt": ["line without null", "line wi\0th null", "another line without null"],
  }),
)("reads the text %s", (name, lines) => expectRecords("text", `text/${name}`, lines));
