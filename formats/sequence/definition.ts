import type { FormatDefinition } from "../format.js";
import {
  fileRules,
  isFunction,
  isObject,
  isString,
  objectOf,
  oneOf,
  type Rule,
  saveRules,
} from "../option-rules.js";

const writable = oneOf("Text", "Int", "Long", "Float", "Double", "Boolean", "Bytes", "Null", "Map", "Array");
const type: Rule = {
  expected: `${writable.expected}, or the full name of a Java class that has a converter`,
  accepts: (value) =>
    writable.accepts(value) || (isString(value) && /^[\p{L}\d_$]+(\.[\p{L}\d_$]+)+$/u.test(value)),
};
const converters = objectOf(
  `functions, or { arrayOf: type } where the type is ${writable.expected}`,
  (value) => isFunction(value) || (isObject(value) && "arrayOf" in value && writable.accepts(value.arrayOf)),
);

export const sequence = {
  input: {
    rules: { ...fileRules, converters },
    emptyFileMatters: true,
    expansion: 1,
    recordsTakeNoColumns: true,
    load: async () => (await import("./sequence-input.js")).sequenceInput,
  },
  output: {
    rules: {
      ...saveRules,
      compression: oneOf("none", "gzip", "deflate"),
      compressionType: oneOf("block", "record"),
      keyType: type,
      valueType: type,
      converters,
    },
    load: async () => (await import("./sequence-output.js")).sequenceOutput,
  },
} satisfies FormatDefinition;
