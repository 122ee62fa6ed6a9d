import Ajv from "ajv";
import addFormats from "ajv-formats";
import dayjs from "dayjs";
import Decimal from "decimal.js";
import moment from "moment-timezone";
import pg from "pg";
import sharp from "sharp";
import initSqlJs from "sql.js";
import { z } from "zod";
import { z as z3 } from "zod3";
import { share } from "./files/settings.mjs";
import { done, job } from "./support/job.cjs";

await job("pnpm: a dependency's dependency", (sc) =>
  sc
    .parallelize(["2024-01-31T20:00:00Z"], 1)
    .map((at) => moment(at).tz("Asia/Tokyo").locale("de").format("LLLL"))
    .collect(),
);
await job("pnpm: a peer dependency", (sc) =>
  sc
    .parallelize(["2024-01-01", "soon"], 2)
    .map((text) => addFormats(new Ajv()).validate({ type: "string", format: "date" }, text))
    .collect(),
);
await job("pnpm: two versions side by side", (sc) =>
  sc
    .parallelize([1], 1)
    .map((n) => [z, z3].map((each) => each.string().safeParse(n).error.issues[0].message))
    .collect(),
);
await job("pnpm: WebAssembly", (sc) =>
  sc
    .parallelize([2], 1)
    .map(async (n) => new (await initSqlJs()).Database().exec("select ? * 21", [n])[0].values)
    .collect(),
);
await job("pnpm: a native add-on", (sc) =>
  sc
    .parallelize([4], 1)
    .map(
      async (width) =>
        (
          await sharp({ create: { width, height: 2, channels: 3, background: "red" } })
            .raw()
            .toBuffer()
        ).length,
    )
    .collect(),
);
await job("pnpm: instances", async (sc) =>
  (
    await sc
      .parallelize(["0.1", "0.2"], 2)
      .map((amount) => new Decimal(amount))
      .reduce((a, b) => a.plus(b))
  ).toString(),
);
await job("pnpm: settings made in another module", (sc) =>
  sc
    .parallelize(["2024-05-01", "2024-11-01"], 2)
    .map((day) => share(dayjs(day).quarter(), 3))
    .collect(),
);

pg.types.setTypeParser(20, Number);
await job("pnpm: one copy of a package that two others share", (sc) =>
  sc
    .parallelize(["10"], 1)
    .map((text) => new pg.Client().getTypeParser(20)(text) + 1)
    .collect(),
);

await done();
