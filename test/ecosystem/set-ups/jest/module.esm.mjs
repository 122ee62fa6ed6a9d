import { SparkContext } from "flashover";
import { test } from "@jest/globals";

test("a job", async () => {
  const sc = new SparkContext({ master: "local[1]" });
  try {
    await sc
      .parallelize([1])
      .map((n) => n + 1)
      .collect();
  } finally {
    await sc.stop();
  }
});
