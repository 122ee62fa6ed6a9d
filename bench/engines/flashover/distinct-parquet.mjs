import { timed } from "./timed.mjs";

await timed(async (sc, sales) => [
  [
    await sc
      .parquetFile(sales)
      .map((sale) => sale.visitor)
      .distinct()
      .count(),
  ],
]);
