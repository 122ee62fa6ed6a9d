// Random programs over pairs of a key and a small integer, as plain data that any engine can run.
import fc from "fast-check";
import { actions, operations } from "./operations.js";

/** How much of an RDD's arrangement every correct engine agrees on. */
export const Known = { records: 0, order: 1, partitions: 2 };

/** Keys appear as numbers below this; a family of keys says what each stands for. */
export const KEY_COUNT = 16;

const partitionCount = fc.integer({ min: 1, max: 4 });
const pair = fc.tuple(fc.nat(KEY_COUNT - 1), fc.nat(9));
const input = (maxLength: number) =>
  fc.record({ pairs: fc.array(pair, { maxLength, size: "max" }), slices: partitionCount });

const call = (names: string[]) =>
  fc.record({
    name: fc.constantFrom(...names),
    n: fc.nat(7),
    partitions: fc.option(partitionCount, { nil: null, freq: 3 }),
    other: input(12),
  });

export function programs(families: string[], maxSteps: number) {
  return fc
    .record({
      family: fc.constantFrom(...families),
      input: input(40),
      steps: fc.array(call(Object.keys(operations)), { minLength: 1, maxLength: maxSteps }),
      action: call(Object.keys(actions)),
    })
    .map(withoutGuesses);
}

/** Drops the calls whose answer would depend on an arrangement that Spark does not promise. */
function withoutGuesses(program) {
  let known = Known.partitions;
  const steps = program.steps.filter(({ name }) => {
    const { needs = "records", keeps = "partitions", gives } = operations[name];
    if (known < Known[needs]) return false;
    known = gives ? Known[gives] : Math.min(known, Known[keeps]);
    return true;
  });
  const allowed = known >= Known[actions[program.action.name].needs ?? "records"];
  return {
    ...program,
    steps,
    known,
    action: allowed ? program.action : { ...program.action, name: "count" },
  };
}
