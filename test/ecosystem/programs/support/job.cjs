// Runs a job on local workers, on Lambda and on the driver alone, and prints how the answers compare.
const { inspect, isDeepStrictEqual } = require("node:util");
const { SparkContext } = require("flashover");
const { onDriver } = require("./on-driver.cjs");

const masters = process.env.ECOSYSTEM_MASTERS?.split(" ") ?? ["local[2]"];
const shown = (value) => inspect(value, { depth: 6, breakLength: Infinity });
const start = (options) =>
  masters.map((master) => new SparkContext({ master, maxConcurrency: 2, maxAttempts: 1, ...options }));
let shared;

async function attempt(run, sc) {
  const warnings = [];
  const listener = ({ kind, text }) => kind === "warning" && warnings.push(text);
  sc.on("message", listener);
  try {
    return { answer: await run(sc), warnings };
  } catch (error) {
    return { error: error.message, warnings };
  } finally {
    sc.off("message", listener);
  }
}

/** With `setup`, the job gets contexts of its own. With `quiet`, a warning counts as a fault. */
exports.job = async (name, run, { setup, quiet = false } = {}) => {
  const contexts = setup ? start({ setup }) : (shared ??= start());
  const attempts = [];
  for (const sc of contexts) attempts.push(await attempt(run, sc));
  if (setup) await Promise.all(contexts.map((sc) => sc.stop()));
  // Last, so that it warms no cache before the job's functions are captured.
  const expected = await run(onDriver);
  for (const [index, { answer, error, warnings }] of attempts.entries()) {
    const [verdict, detail] =
      error !== undefined
        ? ["error", error]
        : !isDeepStrictEqual(answer, expected)
          ? ["wrong", `${shown(answer)}, and on the driver ${shown(expected)}`]
          : quiet && warnings.length > 0
            ? ["warned", warnings.join("\n")]
            : ["right", shown(answer)];
    console.log(`outcome ${JSON.stringify({ name, master: masters[index], verdict, detail })}`);
  }
};

exports.done = async () => {
  await Promise.all((shared ?? []).map((sc) => sc.stop()));
  console.log("done");
};
