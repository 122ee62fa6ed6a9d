import { compareNumbers, defines, type PackageAdapter } from "./adapter.js";

/** What decimal.js, big.js and bignumber.js have in common. */
interface Exact {
  /** The sign. */
  s: number | null;
  constructor: unknown;
  toExponential(): string;
  cmp?(other: Exact): number;
  comparedTo?(other: Exact): number | null;
}

type Settings = Record<string, unknown>;

interface ExactType extends Settings {
  new (text: string): Exact;
  (): ExactType;
  clone(settings: Settings): ExactType;
}

/** The text of a number, with the settings of its constructor if that is a clone. */
type ExactData = string | [text: string, settings: string];

const ZERO = "0e+0";

/** Unlike `toString`, this depends on no setting. It has no sign for zero. */
const key = (number: Exact): string => number.toExponential().replace(/^-(?=0e)/, "");

function textOf(number: Exact): string {
  const text = key(number);
  return text === ZERO && number.s === -1 ? "-0" : text;
}

function compare(a: Exact, b: Exact): number {
  const order = a.cmp ? a.cmp(b) : a.comparedTo?.(b);
  return typeof order === "number" && order === order
    ? order
    : Number(key(a) === "NaN") - Number(key(b) === "NaN");
}

/** A clone shares the prototype of its original, and each number names the constructor whose settings it follows. */
function cloneable(
  names: readonly string[],
  clone: (type: ExactType, settings: Settings) => ExactType,
): Pick<PackageAdapter<Exact, ExactType, ExactData>, "encode" | "decode"> {
  const clones = new WeakMap<ExactType, Map<string, ExactType>>();
  return {
    encode(number, type) {
      if (number.constructor === type) return textOf(number);
      const own = number.constructor as Settings;
      return [textOf(number), JSON.stringify(Object.fromEntries(names.map((name) => [name, own[name]])))];
    },
    decode(data, type) {
      if (typeof data === "string") return new type(data);
      const [text, settings] = data;
      const made = clones.get(type) ?? new Map<string, ExactType>();
      clones.set(type, made);
      if (!made.has(settings)) made.set(settings, clone(type, JSON.parse(settings) as Settings));
      return new (made.get(settings) as ExactType)(text);
    },
  };
}

export const decimal: PackageAdapter<Exact, ExactType, ExactData> = {
  name: "decimal.js:Decimal",
  recognises: defines("naturalLogarithm", "hyperbolicSine", "toExponential", "cmp"),
  ...cloneable(
    ["precision", "rounding", "toExpNeg", "toExpPos", "minE", "maxE", "modulo", "crypto"],
    (type, settings) => type.clone(settings),
  ),
  key,
  compare,
};

export const big: PackageAdapter<Exact, ExactType, ExactData> = {
  name: "big.js:Big",
  recognises: (prototype) =>
    defines("cmp", "times", "round", "sqrt", "toExponential")(prototype) &&
    !Object.hasOwn(prototype, "constructor"),
  ...cloneable(["DP", "RM", "NE", "PE", "strict"], (type, settings) => Object.assign(type(), settings)),
  key,
  compare,
};

export const bigNumber: PackageAdapter<Exact, ExactType, string> = {
  name: "bignumber.js:BigNumber",
  recognises: defines("_isBigNumber", "comparedTo", "toExponential"),
  encode: textOf,
  decode: (text, type) => new type(text),
  key,
  compare,
};

interface Long {
  low: number;
  high: number;
  unsigned: boolean;
}

type LongData = [low: number, high: number, unsigned: boolean];

function bigintOf({ low, high, unsigned }: Long): bigint {
  return (BigInt(unsigned ? high >>> 0 : high) << 32n) + BigInt(low >>> 0);
}

const isLong = defines("getHighBitsUnsigned", "toUnsigned", "shiftRightUnsigned");

export const long: PackageAdapter<Long, new (...data: LongData) => Long, LongData> = {
  name: "long:Long",
  recognises: (prototype) => isLong(prototype) && !("_bsontype" in prototype),
  encode: ({ low, high, unsigned }) => [low, high, unsigned],
  decode: (data, type) => new type(...data),
  key: bigintOf,
  compare: (a, b) => compareNumbers(bigintOf(a), bigintOf(b)),
};

export const bsonLong: typeof long = {
  ...long,
  name: "bson:Long",
  recognises: (prototype) => isLong(prototype) && "_bsontype" in prototype,
};
