import { bisector, rollup } from "d3-array";
import { all, create } from "mathjs/number";
import * as ss from "simple-statistics";
import { done, job } from "./support/job.cjs";

const series = [
  [1, 2, 4],
  [3, 3, 9],
];

await job("simple-statistics: a namespace import", (sc) =>
  sc
    .parallelize(series, 2)
    .map((values) => ss.standardDeviation(values))
    .collect(),
);
const line = ss.linearRegressionLine(
  ss.linearRegression([
    [0, 1],
    [2, 5],
  ]),
);
await job("simple-statistics: a fitted line", (sc) => sc.parallelize([1, 10], 2).map(line).collect());

await job("d3-array: rollup", (sc) =>
  sc
    .parallelize(series, 2)
    .map((values) => [
      ...rollup(
        values,
        (group) => group.length,
        (n) => n % 2,
      ),
    ])
    .collect(),
);
const bands = [{ from: 0 }, { from: 5 }];
const { right } = bisector((band) => band.from);
await job("d3-array: a destructured bisector", (sc) =>
  sc
    .parallelize([1, 7], 2)
    .map((n) => right(bands, n))
    .collect(),
);

const math = create(all);
const formula = math.compile("sqrt(x^2 + 9)");
await job("mathjs: a compiled expression", (sc) =>
  sc
    .parallelize([4, 0], 2)
    .map((x) => formula.evaluate({ x }))
    .collect(),
);

await done();
