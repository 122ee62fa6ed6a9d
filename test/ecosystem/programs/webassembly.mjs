import { xxhash64 } from "hash-wasm";
import initSqlJs from "sql.js";
import { get_encoding } from "tiktoken";
import { done, job } from "./support/job.cjs";

const texts = ["hello wide world", "naïve café"];

await job("tiktoken: an encoder for each partition", (sc) =>
  sc
    .parallelize(texts, 2)
    .mapPartitions((lines) => {
      const encoder = get_encoding("gpt2");
      const counts = [...lines].map((line) => encoder.encode(line).length);
      encoder.free();
      return counts;
    })
    .collect(),
);

const encoder = get_encoding("cl100k_base");
await job("tiktoken: an encoder at the top level", (sc) =>
  sc
    .parallelize(texts, 2)
    .map((line) => [...encoder.encode(line)])
    .collect(),
);

await job("sql.js: started in the function", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map(async (n) => {
      const SQL = await initSqlJs();
      return new SQL.Database().exec("select ? * 21", [n])[0].values;
    })
    .collect(),
);

const SQL = await initSqlJs();
await job("sql.js: awaited at the top level", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n) => new SQL.Database().exec("select ? * 21", [n])[0].values)
    .collect(),
);

const prices = new SQL.Database();
prices.run("create table prices (id, cents)");
prices.prepare("insert into prices values (?, ?)").run([1, 250]);
await job("sql.js: a database that the driver filled", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((id) => prices.exec("select sum(cents) from prices where id = ?", [id])[0].values)
    .collect(),
);

await job("hash-wasm: xxhash64", (sc) =>
  sc
    .parallelize(texts, 2)
    .map((text) => xxhash64(text))
    .collect(),
);

await done();
