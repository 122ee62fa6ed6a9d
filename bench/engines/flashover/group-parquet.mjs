import { revenueByCategory } from "./sales.mjs";
import { timed } from "./timed.mjs";

await timed((sc, sales) => revenueByCategory(sc.parquetFile(sales)));
