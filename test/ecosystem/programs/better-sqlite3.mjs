import Database from "better-sqlite3";
import { done, job } from "./support/job.cjs";

await job("better-sqlite3: a database for each partition", (sc) =>
  sc
    .parallelize([1, 2, 3], 2)
    .mapPartitions((numbers) => {
      const db = new Database(":memory:");
      const double = db.prepare("select ? * 2 as n");
      const rows = [...numbers].map((n) => double.get(n).n);
      db.close();
      return rows;
    })
    .collect(),
);

await done();
