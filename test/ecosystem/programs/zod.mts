import { z, ZodError } from "zod";
import { z as z3 } from "zod3";
import { done, job } from "./support/job.cjs";

enum Kind {
  Sale = "sale",
  Refund = "refund",
}
const rows: unknown[] = [{ name: "ann", age: "31" }, { name: 7 }, { name: "bo", age: 4 }];
const Person = z.object({ name: z.string().min(2), age: z.coerce.number().int() });

await job(
  "zod: a schema at the top level",
  (sc) =>
    sc
      .parallelize(rows, 2)
      .filter((row) => Person.safeParse(row).success)
      .collect(),
  { quiet: true },
);
await job("zod: Schema.parse as the function", (sc) =>
  sc.parallelize([rows[0], rows[2]], 2).map(Person.parse).collect(),
);

const valid = (rdd, schema: z.ZodType) => rdd.filter((row) => schema.safeParse(row).success);
await job("zod: a schema that came as a parameter", (sc) => valid(sc.parallelize(rows, 2), Person).count());
await job("zod: a schema written as an argument", (sc) =>
  valid(sc.parallelize(rows, 2), z.object({ name: z.number() })).count(),
);

const Entry = z.object({ kind: z.enum(Kind) });
await job("zod: a TypeScript enum", (sc) =>
  sc
    .parallelize([{ kind: "sale" }, { kind: "gift" }], 2)
    .map((row) => Entry.safeParse(row).success)
    .collect(),
);

const adultAge = 18;
const Adult = Person.refine(({ age }) => age >= adultAge).transform(({ name }) => name.toUpperCase());
await job("zod: refine and transform", (sc) =>
  sc
    .parallelize(rows, 2)
    .map((row) => Adult.safeParse(row).data ?? null)
    .collect(),
);

class Importer {
  constructor(private readonly schema: z.ZodType) {}
  run(sc) {
    const { schema } = this;
    return sc
      .parallelize(rows, 2)
      .filter((row) => schema.safeParse(row).success)
      .count();
  }
}
await job("zod: a schema in a field", (sc) => new Importer(Person).run(sc));

await job("zod: errors as records", async (sc) => {
  const errors = await sc
    .parallelize(rows, 2)
    .flatMap((row) => {
      const { error } = Person.safeParse(row);
      return error ? [error] : [];
    })
    .collect();
  return errors.map((error) => [error instanceof ZodError, z.prettifyError(error)]);
});

const Old = z3.object({ name: z3.string() });
await job("zod: versions 3 and 4 side by side", (sc) =>
  sc
    .parallelize([{ name: 7 }, {}], 2)
    .map((row) => [
      Old.safeParse(row).error?.issues[0].message,
      Person.safeParse(row).error?.issues[0].message,
    ])
    .collect(),
);

z.config(z.locales.fr());
await job("zod: config", (sc) =>
  sc
    .parallelize([1, null], 2)
    .map((row) => z.string().safeParse(row).error?.issues[0].message)
    .collect(),
);

await done();
