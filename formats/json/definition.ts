import type { FormatDefinition } from "../format.js";
import { oneOf, rowRules, saveTextRules } from "../option-rules.js";

export const json = {
  input: {
    rules: { ...rowRules, layout: oneOf("lines", "document") },
    emptyFileMatters: false,
    expansion: 1,
    load: async () => (await import("./json-format.js")).jsonInput,
  },
  output: {
    rules: saveTextRules,
    load: async () => (await import("./json-format.js")).jsonOutput,
  },
} satisfies FormatDefinition;
