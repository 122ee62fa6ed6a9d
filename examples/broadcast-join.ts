// Joins a million orders to a small table of products without shuffling the orders.
//
// `orders.join(products)` would move every order to its product's partition. A broadcast sends the small
// side to each worker once, and the large side stays where it is.
import { SparkContext } from "flashover";

const sc = new SparkContext({ appName: "broadcast-join" });

const products = sc.parallelize([
  [0, { name: "kettle", department: "kitchen", cents: 3450 }],
  [1, { name: "whisk", department: "kitchen", cents: 620 }],
  [2, { name: "trowel", department: "garden", cents: 1275 }],
  [3, { name: "hose", department: "garden", cents: 2899 }],
  [4, { name: "lamp", department: "study", cents: 4100 }],
]);
// Product 5 is not in the table.
const orders = sc.range(1_000_000).map((id) => ({ id, productId: id % 6, quantity: 1 + (id % 5) }));

const catalogue = sc.broadcast(await products.collectAsMap());
const unmatched = sc.longAccumulator("orders of unknown products");

const revenue = await orders
  .flatMap(({ productId, quantity }) => {
    const product = catalogue.value.get(productId);
    if (product) return [[product.department, product.cents * quantity]];
    unmatched.add(1);
    return [];
  })
  .reduceByKey((a, b) => a + b)
  .sortBy(([, cents]) => cents, false)
  .collect();

const dollars = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
for (const [department, cents] of revenue) {
  console.log(`${dollars.format(cents / 100).padStart(16)}  ${department}`);
}
console.log(`${unmatched.value} orders were for a product that is not in the table`);

await sc.stop();
