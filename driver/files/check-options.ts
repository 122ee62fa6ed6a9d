import { FlashoverError } from "../../base/errors.js";
import { preview } from "../../base/records.js";

interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}
type Rules = Readonly<Record<string, Rule>>;

const oneOf = (...choices: string[]): Rule => ({
  expected: `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`,
  accepts: (value) => choices.includes(value as string),
});
const integer = (least: number, most: number): Rule => ({
  expected: `an integer from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
});
const arrayOf = (expected: string, element: Rule["accepts"]): Rule => ({
  expected: `an array of ${expected}, with at least one and none twice`,
  accepts: (value) =>
    Array.isArray(value) && value.length > 0 && value.every(element) && new Set(value).size === value.length,
});
const objectOf = (expected: string, field: Rule["accepts"]): Rule => ({
  expected: `an object whose values are ${expected}`,
  accepts: (value) => isObject(value) && Object.values(value).every((each) => field(each)),
});

const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isFunction = (value: unknown): boolean => typeof value === "function";
const isString = (value: unknown): value is string => typeof value === "string";

const flag: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
const names = arrayOf("names", isString);
const separator: Rule = {
  expected: "one character, other than a quote or a line end",
  accepts: (value) => isString(value) && /^[^"\r\n]$/.test(value),
};
const csvType = oneOf(
  ...["string", "number", "bigint", "boolean", "date"].flatMap((type) => [type, `${type}?`]),
);
const parquetScalar = oneOf(
  "string",
  "double",
  "float",
  "int32",
  "int64",
  "boolean",
  "timestamp",
  "bytes",
  "json",
);
const isParquetType = (type: unknown): boolean =>
  Array.isArray(type)
    ? type.length === 1 && isParquetType(type[0])
    : isObject(type)
      ? Object.keys(type).length > 0 && Object.values(type).every(isParquetType)
      : parquetScalar.accepts(type);
const writable = oneOf("Text", "Int", "Long", "Float", "Double", "Boolean", "Bytes", "Null", "Map");

// The most is a little under the longest string that V8 can make.
const file = {
  minPartitions: integer(1, 1e6),
  recursive: flag,
  wholeFiles: flag,
  maxRecordBytes: integer(1, 500 << 20),
};
const text = {
  ...file,
  encoding: { expected: 'a name such as "windows-1252"', accepts: isString },
  onInvalid: oneOf("error", "replace"),
};
const rows = { ...text, onMalformed: oneOf("error", "skip") };

export const inputRules = {
  text,
  wholeText: text,
  binary: file,
  json: { ...rows, layout: oneOf("lines", "document") },
  csv: {
    ...rows,
    separator,
    quote: flag,
    escape: oneOf('"', "\\"),
    header: {
      ...names,
      expected: `${names.expected}, for a file that has no header row (by default, the first row is the header)`,
    },
    skipLines: integer(0, 1e4),
    schema: objectOf(csvType.expected, csvType.accepts),
    nullValues: arrayOf("strings", isString),
    decimal: oneOf(".", ","),
    dateOrder: oneOf("dmy", "mdy", "ymd"),
    guardFormulas: flag,
  },
  parquet: { ...file, columns: names },
  sequence: { ...file, converters: objectOf("functions", isFunction) },
  object: { ...file, classes: arrayOf("classes", isFunction) },
} satisfies Record<string, Rules>;

const saveText = { overwrite: flag, compression: oneOf("none", "gzip", "deflate") };

export const outputRules = {
  text: saveText,
  json: saveText,
  csv: { ...saveText, separator, columns: names, header: flag, guardFormulas: flag },
  parquet: {
    overwrite: flag,
    compression: oneOf("none", "snappy", "gzip"),
    schema: objectOf(`${parquetScalar.expected}, [type] for a list, or { field: type }`, isParquetType),
  },
  sequence: {
    ...saveText,
    compressionType: oneOf("block", "record"),
    keyType: writable,
    valueType: writable,
  },
  object: { overwrite: flag },
} satisfies Record<string, Rules>;

/** What Spark and other libraries call our options. */
const SYNONYMS = new Map([
  ["sep", "separator"],
  ["delimiter", "separator"],
  ["charset", "encoding"],
  ["codec", "compression"],
  ["mode", "overwrite"],
  ["multiLine", "layout"],
  ["columns", "header"],
]);

/** A copy of the options that are set, so that a later change to the user's object has no effect. */
export function checkedOptions<Options extends object>(options: Options, rules: Rules): Options {
  if (!isObject(options)) throw invalid(`Expected an object of options, but got ${preview(options)}.`);
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules);
      const meant = known.find((each) => each === SYNONYMS.get(name));
      throw invalid(
        `There is no option "${name}". ${meant ? `Did you mean "${meant}"? ` : ""}The options are ${known.join(", ")}.`,
      );
    }
    if (!rules[name].accepts(value)) {
      throw invalid(`The option ${name} must be ${rules[name].expected}, but it is ${preview(value)}.`);
    }
  }
  return Object.fromEntries(entries) as Options;
}

function invalid(message: string): FlashoverError {
  return new FlashoverError("INVALID_ARGUMENT", message);
}
