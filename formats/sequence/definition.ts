import type { FormatDefinition } from "../format.js";
import { fileRules, isFunction, objectOf, oneOf, saveRules } from "../option-rules.js";

const writable = oneOf("Text", "Int", "Long", "Float", "Double", "Boolean", "Bytes", "Null", "Map");

export const sequence = {
  input: {
    rules: { ...fileRules, converters: objectOf("functions", isFunction) },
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
      keyType: writable,
      valueType: writable,
    },
    load: async () => (await import("./sequence-output.js")).sequenceOutput,
  },
} satisfies FormatDefinition;
