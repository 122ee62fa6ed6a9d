import { revenueByCategory, schema } from "./sales.mjs";
import { timed } from "./timed.mjs";

await timed((sc, sales) => revenueByCategory(sc.csvFile(sales, { schema })));
