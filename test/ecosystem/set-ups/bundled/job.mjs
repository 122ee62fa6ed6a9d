import dayjs from "dayjs";
import utc from "dayjs/plugin/utc.js";
import Decimal from "decimal.js";
import { SparkContext } from "flashover";
import _ from "lodash";
import { z } from "zod";

dayjs.extend(utc);
const Row = z.object({ n: z.number() });
const factor = 2;
const functions = {
  own: (row) => row.n * factor,
  dayjs: (row) => dayjs.utc(row.n * 1000).second() * factor,
  decimal: (row) => new Decimal(row.n).times(factor).toNumber(),
  lodash: (row) => _.sum([row.n, row.n]),
  zod: (row) => Row.parse(row).n * factor,
};

async function main() {
  const sc = new SparkContext({ master: "local[1]", maxAttempts: 1 });
  for (const [name, f] of Object.entries(functions)) {
    try {
      console.log(
        name,
        await sc
          .parallelize([{ n: 1 }, { n: 2 }], 1)
          .map(f)
          .sum(),
      );
    } catch (error) {
      console.log(name, error.message);
    }
  }
  await sc.stop();
}

main();
