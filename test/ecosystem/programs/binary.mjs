import { fileURLToPath } from "node:url";
import { decode, encode } from "@msgpack/msgpack";
import { BSON, ObjectId } from "bson";
import jwt from "jsonwebtoken";
import Long from "long";
import protobuf from "protobufjs";
import { v5 as uuidv5 } from "uuid";
import { done, job } from "./support/job.cjs";

const ids = ["65f000000000000000000002", "65f000000000000000000001", "65f000000000000000000002"];
const large = ["9007199254740993", "10", "9"];

await job("bson: ObjectIds as keys", async (sc) => {
  const counts = await sc
    .parallelize(ids, 3)
    .map((id) => [new ObjectId(id), 1])
    .reduceByKey((a, b) => a + b)
    .collect();
  return counts.map(([id, count]) => [id.toHexString(), count]).sort();
});
await job("bson: documents as records", async (sc) => {
  const dump = ids.map((id) => BSON.serialize({ _id: new ObjectId(id), n: 1 }));
  return (
    await sc
      .parallelize(dump, 2)
      .map((bytes) => BSON.deserialize(bytes))
      .collect()
  ).map(({ _id }) => _id.getTimestamp());
});
await job("bson: distinct ObjectIds", (sc) =>
  sc
    .parallelize(
      ids.map((id) => new ObjectId(id)),
      3,
    )
    .distinct()
    .count(),
);
await job("long: reduce", async (sc) =>
  (
    await sc
      .parallelize(large, 2)
      .map((text) => Long.fromString(text))
      .reduce((a, b) => a.add(b))
  ).toString(),
);
await job("long: sort keys", (sc) =>
  sc
    .parallelize(large, 2)
    .sortBy((text) => Long.fromString(text))
    .collect(),
);
await job("msgpack: there and back", (sc) =>
  sc
    .parallelize([{ a: 1 }, { b: [true, "é"] }], 2)
    .map((row) => encode(row))
    .map((bytes) => decode(bytes))
    .collect(),
);
await job("uuid: names", (sc) =>
  sc
    .parallelize(["a", "b"], 2)
    .map((name) => uuidv5(name, uuidv5.URL))
    .collect(),
);
await job("jsonwebtoken: verify", (sc) =>
  sc
    .parallelize(
      ["ann", "bo"].map((sub) => jwt.sign({ sub }, "not a secret")),
      2,
    )
    .map((token) => jwt.verify(token, "not a secret").sub)
    .collect(),
);

const root = protobuf.loadSync(fileURLToPath(new URL("files/order.proto", import.meta.url)));
const Order = root.lookupType("shop.Order");
await job("protobufjs: a type from a file that only the driver has", (sc) =>
  sc
    .parallelize(
      [
        { item: "tea", count: 2 },
        { item: "jam", count: 1 },
      ],
      2,
    )
    .map((order) => Buffer.from(Order.encode(order).finish()).toString("hex"))
    .collect(),
);

await done();
