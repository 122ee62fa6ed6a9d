import { compareNumbers, defines, type PackageAdapter } from "./adapter.js";

function isBson(kind: string, ...members: string[]): (prototype: object) => boolean {
  return (prototype) => defines(...members)(prototype) && Reflect.get(prototype, "_bsontype") === kind;
}

interface Hex {
  toHexString(): string;
}

const hexOf = (value: Hex): string => value.toHexString();

export const objectId: PackageAdapter<Hex, new (hex: string) => Hex, string> = {
  name: "bson:ObjectId",
  recognises: isBson("ObjectId", "toHexString", "getTimestamp"),
  encode: hexOf,
  decode: (hex, type) => new type(hex),
  key: hexOf,
  compare: (a, b) => Number(hexOf(a) > hexOf(b)) - Number(hexOf(a) < hexOf(b)),
};

export const uuid: typeof objectId = {
  ...objectId,
  name: "bson:UUID",
  recognises: isBson("Binary", "toHexString", "toBinary"),
};

interface Binary {
  buffer: Uint8Array;
  position: number;
  sub_type: number;
}

type BinaryData = [bytes: Buffer, subtype: number];

const binaryData = ({ buffer, position, sub_type }: Binary): BinaryData => [
  Buffer.from(buffer.subarray(0, position)),
  sub_type,
];

export const binary: PackageAdapter<Binary, new (...data: BinaryData) => Binary, BinaryData> = {
  name: "bson:Binary",
  recognises: isBson("Binary", "put", "toUUID"),
  encode: binaryData,
  decode: (data, type) => new type(...data),
  key: binaryData,
};

interface Timestamp {
  low: number;
  high: number;
}

const ticksOf = ({ low, high }: Timestamp): bigint => (BigInt(high >>> 0) << 32n) + BigInt(low >>> 0);

export const timestamp: PackageAdapter<
  Timestamp,
  new (parts: { t: number; i: number }) => Timestamp,
  [seconds: number, increment: number]
> = {
  name: "bson:Timestamp",
  recognises: isBson("Timestamp", "toExtendedJSON"),
  encode: ({ low, high }) => [high >>> 0, low >>> 0],
  decode: ([t, i], type) => new type({ t, i }),
  key: ticksOf,
  compare: (a, b) => compareNumbers(ticksOf(a), ticksOf(b)),
};

interface Decimal128 {
  bytes: Uint8Array;
  toString(): string;
}

/** A whole number that does not end in zero, and its power of ten. So 1.0 and 1.00 come out the same. */
function scaled(value: Decimal128): [digits: bigint | number, power: number] {
  const text = value.toString();
  const match = /^(-?\d+)(?:\.(\d+))?(?:E([+-]?\d+))?$/.exec(text);
  if (!match) return [Number(text), 0];
  const [, whole, fraction = "", exponent = "0"] = match;
  let [digits, power] = [BigInt(whole + fraction), Number(exponent) - fraction.length];
  if (digits === 0n) return [0n, 0];
  for (; digits % 10n === 0n; digits /= 10n) power++;
  return [digits, power];
}

export const decimal128: PackageAdapter<Decimal128, new (bytes: Buffer) => Decimal128, Buffer> = {
  name: "bson:Decimal128",
  recognises: isBson("Decimal128", "toExtendedJSON"),
  encode: ({ bytes }) => Buffer.from(bytes),
  decode: (bytes, type) => new type(bytes),
  key: scaled,
  compare(a, b) {
    const both = [scaled(a), scaled(b)];
    const least = Math.min(both[0][1], both[1][1]);
    const [left, right] = both.map(([digits, power]) =>
      typeof digits === "bigint" ? digits * 10n ** BigInt(power - least) : digits,
    );
    return compareNumbers(left, right);
  },
};
