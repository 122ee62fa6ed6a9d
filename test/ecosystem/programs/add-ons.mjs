import { DuckDBInstance } from "@duckdb/node-api";
import { xxh3 } from "@node-rs/xxhash";
import sharp from "sharp";
import { done, job } from "./support/job.cjs";

const picture = (width) =>
  sharp({ create: { width, height: 20, channels: 3, background: "red" } })
    .png()
    .toBuffer();
const pictures = await Promise.all([40, 80].map(picture));

await job("sharp: thumbnails", (sc) =>
  sc
    .parallelize(pictures, 2)
    .map(async (png) => {
      const { info } = await sharp(png).resize(10).jpeg().toBuffer({ resolveWithObject: true });
      return [info.format, info.width, info.height];
    })
    .collect(),
);

sharp.concurrency(1);
sharp.cache(false);
await job("sharp: after its global settings", (sc) =>
  sc
    .parallelize(pictures, 2)
    .map(async (png) => (await sharp(png).metadata()).width)
    .collect(),
);

await job("duckdb: a query for each partition", (sc) =>
  sc
    .parallelize([10, 100], 2)
    .mapPartitions(async function* (sizes) {
      const connection = await (await DuckDBInstance.create(":memory:")).connect();
      for (const size of sizes)
        yield (
          await connection.runAndReadAll(`select sum(range)::int as n from range(${size})`)
        ).getRowObjects();
      connection.closeSync();
    })
    .collect(),
);
await job("@node-rs/xxhash: an add-on's own function", (sc) =>
  sc
    .parallelize(["a", "b"], 2)
    .map((text) => xxh3.xxh64(text))
    .collect(),
);

await done();
