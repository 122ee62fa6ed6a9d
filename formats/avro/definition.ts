import type { FormatDefinition } from "../format.js";
import { fileRules } from "../option-rules.js";

export const avro = {
  input: {
    rules: fileRules,
    emptyFileMatters: true,
    expansion: 2,
    takesScan: true,
    load: async () => (await import("./avro-input.js")).avroInput,
  },
} satisfies FormatDefinition;
