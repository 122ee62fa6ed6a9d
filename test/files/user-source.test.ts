import { SparkContext } from "flashover";
import { expect, it } from "vitest";

it("prepares a sink before any task, and releases each source's splits at the stop", async () => {
  const sc = new SparkContext({ master: "local[1]" });
  const [events, messages] = [[], []];
  sc.on("message", ({ text }) => messages.push(text));
  // A promise cannot be sent to a task, any more than the driver's connection could.
  const connection = Promise.resolve();
  const note = (event) => connection.then(() => void events.push(event));
  const source = (releaseSplits) => sc.read({ splits: () => [7], read: (n) => [[n]], releaseSplits });
  const sink = (prepareJob) => ({
    prepareJob,
    open: () => ({ write() {}, commit: () => "receipt" }),
    commit: note,
    abort: () => note("abort"),
  });

  source(() => note("never read"));
  await source(() => Promise.reject(new Error("Gone."))).count();
  const numbers = source(note);
  await expect(numbers.saveTo(sink(() => Promise.reject(new Error("No table."))))).rejects.toThrow(
    "No table.",
  );
  await numbers.saveTo(sink(() => note("prepare")));
  await numbers.count();
  await note("stop");
  await sc.stop();
  expect(events).toEqual(["prepare", ["receipt"], "stop", [7]]);
  expect(messages).toEqual([expect.stringContaining("releaseSplits failed: Gone.")]);
});
