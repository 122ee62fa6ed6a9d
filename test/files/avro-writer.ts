// Just enough of an Avro writer to make files that real writers will not: damaged ones, and rare encodings.
export function long(value) {
  const bytes = [];
  let rest = BigInt.asUintN(64, (BigInt(value) << 1n) ^ (BigInt(value) >> 63n));
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.from([...bytes, Number(rest)]);
}

export const sized = (content) => Buffer.concat([long(Buffer.byteLength(content)), Buffer.from(content)]);
export const MARKER = Buffer.from("0123456789abcdef");

/** Each block is its count of records and its bytes. */
export function container(schema, blocks, metadata = {}) {
  const entries = Object.entries({ "avro.schema": JSON.stringify(schema), ...metadata });
  return Buffer.concat([
    Buffer.from("Obj\x01"),
    long(entries.length),
    ...entries.flat().map(sized),
    long(0),
    MARKER,
    ...blocks.flatMap(([count, bytes]) => [long(count), sized(bytes), MARKER]),
  ]);
}

export const record = (name, fields) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});

/** Encodes the few types that tests of Iceberg need. A union is `["null", type]`. */
export function encode(type, value) {
  if (Array.isArray(type)) return value == null ? long(0) : Buffer.concat([long(1), encode(type[1], value)]);
  if (type.fields) return Buffer.concat(type.fields.map((field) => encode(field.type, value[field.name])));
  if (type.items) {
    const items = value.map((item) => encode(type.items, item));
    return Buffer.concat(items.length === 0 ? [long(0)] : [long(items.length), ...items, long(0)]);
  }
  if (type === "double") return Buffer.from(Float64Array.of(value).buffer);
  return type === "string" || type === "bytes" ? sized(value) : long(value);
}

export const avroOf = (schema, rows) =>
  container(
    schema,
    rows.map((row) => [1, encode(schema, row)]),
  );
