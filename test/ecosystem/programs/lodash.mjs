import _ from "lodash";
import chunk from "lodash/chunk.js";
import fp from "lodash/fp.js";
import { camelCase, sumBy } from "lodash-es";
import * as R from "ramda";
import { done, job } from "./support/job.cjs";

const orders = [
  { user: "ann lee", items: [{ price: 3 }, { price: 4 }] },
  { user: "bo", items: [{ price: 9 }] },
];

await job("lodash: chains", (sc) =>
  sc
    .parallelize(orders, 2)
    .map((order) => _(order.items).map("price").sum())
    .collect(),
);
await job("lodash: one method's own module", (sc) =>
  sc
    .parallelize([[1, 2, 3], [4]], 2)
    .flatMap((list) => chunk(list, 2))
    .collect(),
);
await job("lodash-es: named imports", (sc) =>
  sc
    .parallelize(orders, 2)
    .map((order) => [camelCase(order.user), sumBy(order.items, "price")])
    .collect(),
);

const total = fp.flow(fp.get("items"), fp.map("price"), fp.sum);
await job("lodash/fp: a flow as the function", (sc) => sc.parallelize(orders, 2).map(total).collect());

const slowSquare = _.memoize((n) => n * n);
await job(
  "lodash: memoize",
  (sc) =>
    sc
      .parallelize([2, 3, 2], 2)
      .map((n) => slowSquare(n))
      .collect(),
  { quiet: true },
);

_.mixin({ vowels: (text) => text.replace(/[^aeiou]/g, "") });
await job("lodash: a mixin", (sc) =>
  sc
    .parallelize(orders, 2)
    .map((order) => _.vowels(order.user))
    .collect(),
);

_.templateSettings.interpolate = /{{([\s\S]+?)}}/g;
await job("lodash: template settings", (sc) =>
  sc
    .parallelize(orders, 2)
    .map((order) => _.template("hello {{ user }}")(order))
    .collect(),
);

const prices = R.pipe(R.prop("items"), R.pluck("price"), R.map(R.multiply(2)));
await job("ramda: a pipe", (sc) =>
  sc
    .parallelize(orders, 2)
    .flatMap((order) => prices(order))
    .collect(),
);
await job("ramda: curried functions passed as they are", (sc) =>
  sc.parallelize([1, 2, 3], 2).map(R.add(10)).reduce(R.add),
);

await done();
