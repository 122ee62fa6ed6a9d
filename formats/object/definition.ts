import type { FormatDefinition } from "../format.js";
import { arrayOf, fileRules, isFunction, saveRules } from "../option-rules.js";

export const object = {
  input: {
    rules: { ...fileRules, classes: arrayOf("classes", isFunction) },
    emptyFileMatters: true,
    expansion: 1,
    recordsTakeNoColumns: true,
    load: async () => (await import("./object-format.js")).objectInput,
  },
  output: {
    rules: saveRules,
    load: async () => (await import("./object-format.js")).objectOutput,
  },
} satisfies FormatDefinition;
