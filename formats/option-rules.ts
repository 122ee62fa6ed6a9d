export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}
export type Rules = Readonly<Record<string, Rule>>;

export const oneOf = (...choices: string[]): Rule => ({
  expected: `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`,
  accepts: (value) => choices.includes(value as string),
});
export const integer = (least: number, most: number): Rule => ({
  expected: `an integer from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
});
export const arrayOf = (expected: string, element: Rule["accepts"]): Rule => ({
  expected: `an array of ${expected}, with at least one and none twice`,
  accepts: (value) =>
    Array.isArray(value) && value.length > 0 && value.every(element) && new Set(value).size === value.length,
});
export const objectOf = (expected: string, field: Rule["accepts"]): Rule => ({
  expected: `an object whose values are ${expected}`,
  accepts: (value) => isObject(value) && Object.values(value).every((each) => field(each)),
});

export const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);
export const isFunction = (value: unknown): boolean => typeof value === "function";
export const isString = (value: unknown): value is string => typeof value === "string";

export const flag: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
export const names: Rule = arrayOf("names", isString);

const partitionType = oneOf("string", "number", "bigint", "boolean", "date");

export const fileRules: Rules = {
  minPartitions: integer(1, 1e6),
  recursive: flag,
  wholeFiles: flag,
  partitionColumns: objectOf(partitionType.expected, partitionType.accepts),
  withPath: flag,
  onCorruptFile: oneOf("error", "skip"),
  // The most is a little under the longest string that V8 can make.
  maxRecordBytes: integer(1, 500 << 20),
};
export const textRules: Rules = {
  ...fileRules,
  encoding: { expected: 'a name such as "windows-1252"', accepts: isString },
  onInvalid: oneOf("error", "replace"),
};
export const rowRules: Rules = { ...textRules, onMalformed: oneOf("error", "skip") };

export const saveRules: Rules = { overwrite: flag };
export const saveTextRules: Rules = { ...saveRules, compression: oneOf("none", "gzip", "deflate", "zstd") };
/** These come after the others, whose `overwrite` they replace. */
export const saveRowRules: Rules = {
  partitionBy: names,
  overwrite: {
    expected: 'true, false or "partitions"',
    accepts: (value) => flag.accepts(value) || value === "partitions",
  },
};
