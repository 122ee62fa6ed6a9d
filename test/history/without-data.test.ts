import { expect, it } from "vitest";
import { errorWithoutData } from "../../driver/history/without-data.js";

const place = "\n  From: a.txt, line 2\n  (stage 0, partition 1, after 1 attempt, in sum at job.ts:3)";
const frame = "    at run (job.ts:3:7)";

it.each([
  ["BAD_RECORD", "Expected a [key, value] pair but got", " { a: 'secret' }. Make pairs first."],
  ["BAD_RECORD", "Cannot write", " 4711 as a row of CSV."],
  ["BAD_INPUT", "Cannot read a.csv, line 2:", " 'secret' in the column 'a' is not a number"],
  ["TASK_FAILED", 'The command "sh" exited with code 1. Its standard error ends:', "\nsecret\nsecret"],
  ["TASK_FAILED", "The worker exited with code 3. It printed:", "\nsecret"],
] as const)("the history keeps the start and the place of %s: %s", (code, start, data) => {
  const message = `${start}${data}\n  Record: 'secret'${place}`;
  expect(errorWithoutData({ code, message, stack: `Error: ${message}\n${frame}` })).toEqual({
    code,
    message: `${start} … (The rest may quote your data. To keep it in the history, pass --history-data.)${place}`,
    stack: frame,
  });
});

it("keeps the whole of an error that quotes nothing", () => {
  const message = `Cannot read a.csv, line 2: the row's end is missing, or pass onMalformed: "skip".${place}`;
  expect(errorWithoutData({ code: "BAD_INPUT", message }).message).toBe(message);
});
