// What is around a task's function: its time zone and locale, and errors that nothing catches.
import { execFileSync } from "node:child_process";
import { SparkContext } from "flashover";
import { afterEach, expect, test, vi } from "vitest";
import { until } from "../support/programs.js";
import { describeOnBackends } from "../support/targets.js";
import { failure } from "./harness.js";

afterEach(() => void vi.unstubAllEnvs());

const inTask = (sc: SparkContext, f) => sc.range(0, 1, 1, 1).map(f).first();
const hour = () => new Date("2024-03-01T02:00:00Z").getHours();
const words = () => [
  ["z", "ä", "a"].sort((a, b) => a.localeCompare(b)).join(""),
  [1234.5].toLocaleString().replace(/\s/, " "),
  new Intl.DateTimeFormat("xx", { month: "long" }).format(new Date(2024, 4)),
  (1.5).toLocaleString("en"),
  /\((.*)\)/.exec(new Date(0).toString())[1],
];

describeOnBackends("a task's surroundings", (target) => {
  test("it has the driver's time zone, as that is at the action", async () => {
    for (const [zone, expected] of [
      ["America/New_York", 21],
      ["Asia/Tokyo", 11],
      ["EST5", 21],
      ["UTC", 2],
    ]) {
      vi.stubEnv("TZ", zone);
      expect(await inTask(target.sc, hour)).toBe(expected);
    }
  });

  test("timeZone and locale override the driver's, in its share of the work too, and only for their context", async () => {
    const sc = target.context({ timeZone: "europe/stockholm", locale: "sv-SE" });
    expect(await inTask(sc, hour)).toBe(3);
    expect(await inTask(sc, words)).toEqual(["azä", "1 234,5", "maj", "1.5", "centraleuropeisk normaltid"]);
    expect(await sc.parallelize(["z", "ä"], 2).max((a, b) => a.localeCompare(b))).toBe("ä");
    expect(await inTask(target.sc, words)).toEqual(words());
    expect(words()[0]).toBe("aäz");
  });

  test("case changes as in a process that started in that locale", async () => {
    const cases = () => [
      "i".toLocaleUpperCase(),
      "i".toLocaleUpperCase([]),
      "I".toLocaleLowerCase(),
      "I€".toLocaleLowerCase(),
    ];
    const env = { LC_ALL: "tr_TR.UTF-8" };
    const native = execFileSync(process.execPath, ["-p", `JSON.stringify((${cases})())`], {
      env,
      encoding: "utf8",
    });
    expect(await inTask(target.context({ locale: "tr-TR" }), cases)).toEqual(JSON.parse(native));
  });

  test("a zone that setup chooses holds for every task", async () => {
    const sc = target.context({ setup: () => void (process.env.TZ = "Asia/Tokyo") });
    expect(await sc.range(0, 4, 1, 4).map(hour).collect()).toEqual([11, 11, 11, 11]);
  });

  test.each([
    ["a rejection", (rows) => [...rows].forEach(async () => Promise.reject(new Error("insert failed")))],
    [
      "an exception that leaves it waiting",
      () =>
        new Promise(() =>
          setTimeout(() => {
            throw new Error("insert failed");
          }),
        ),
    ],
  ])("%s that escapes fails the task", async (_what, write) => {
    const job = target.context({ maxAttempts: 1 }).range(0, 4, 1, 1).foreachPartition(write);
    await expect(job).rejects.toEqual(failure("TASK_FAILED", /insert failed\n.*Nothing awaited/));
  });

  test("one that comes after its task is reported against that task, and harms no other", async () => {
    const sc = target.context({ maxAttempts: 1, maxConcurrency: 1 });
    const warnings = [];
    sc.on("message", ({ text }) => warnings.push(text));
    await sc.range(0, 1, 1, 1).foreach(() => {
      void new Promise((_, reject) => Reflect.set(globalThis, "failEarlierTask", reject));
    });
    const next = async () => {
      Reflect.get(globalThis, "failEarlierTask")(new Error("too late"));
      return new Promise((resolve) => setTimeout(resolve, 20, "unharmed"));
    };
    expect(await inTask(sc, next)).toBe("unharmed");
    await until(() => warnings.length > 0);
    expect(warnings).toEqual([
      expect.stringMatching(/^Stage 0, task 0 \(foreach at .*had already ended.*too late/),
    ]);
  });
});

test.each([{ timeZone: "Mars/Olympus" }, { timeZone: "+05:30" }, { locale: "sv_SE" }, { locale: "xx" }])(
  "%o is refused",
  (options) => expect(() => new SparkContext(options)).toThrow(failure("INVALID_ARGUMENT", /such as/)),
);
