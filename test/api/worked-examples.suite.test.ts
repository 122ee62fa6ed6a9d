import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { testFolder } from "../support/programs.js";
import { describeOnBackends } from "../support/targets.js";
import { add } from "./harness.js";
import { workedExamples } from "./worked-examples.js";

describeOnBackends("worked examples", (target) => {
  test.each(workedExamples)("$name", async ({ run, answer }) => {
    expect(await run(target.sc)).toEqual(answer);
  });

  test("a checkpoint is written to the backend's store, and read from it", async () => {
    const { sc } = target;
    sc.setCheckpointDir(target.path("checkpoints"));
    const computed = sc.longAccumulator();
    const squares = sc.range(4).map((x) => (computed.add(1), x * x));
    expect([await squares.checkpoint().reduce(add), await squares.max(), computed.value]).toEqual([14, 9, 4]);
    expect(await sc.objectFile(squares.getCheckpointFile()).collect()).toEqual([0, 1, 4, 9]);
  });

  test("pipe runs added files, from this machine and from the store", async () => {
    const sc = target.context();
    const [script, words] = [join(testFolder(), "known.sh"), target.path("words.txt")];
    writeFileSync(script, "#!/bin/sh\ngrep -Fxf words.txt\n");
    await target.store.put(words, Buffer.from("b\nc\n"));
    sc.addFile(script);
    sc.addFile(words);
    expect(await sc.parallelize("abcd").pipe("./known.sh").collect()).toEqual(["b", "c"]);
  });
});
