import type { FormatDefinition } from "../format.js";
import { saveTextRules, textRules } from "../option-rules.js";

export const text = {
  input: {
    rules: textRules,
    emptyFileMatters: false,
    expansion: 1,
    load: async () => (await import("./text-format.js")).textInput,
  },
  output: {
    rules: saveTextRules,
    load: async () => (await import("./text-format.js")).textOutput,
  },
} satisfies FormatDefinition;
