import { schema } from "./sales.mjs";
import { timed } from "./timed.mjs";

await timed((sc, sales, output) => sc.csvFile(sales, { schema }).saveAsParquetFile(output));
