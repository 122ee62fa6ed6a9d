import type { FormatDefinition } from "../format.js";
import { fileRules, textRules } from "../option-rules.js";

export const wholeText = {
  input: {
    rules: textRules,
    emptyFileMatters: true,
    expansion: 1,
    recordsTakeNoColumns: true,
    load: async () => (await import("./whole-files.js")).wholeTextInput,
  },
} satisfies FormatDefinition;

export const binary = {
  input: {
    rules: fileRules,
    emptyFileMatters: true,
    expansion: 1,
    recordsTakeNoColumns: true,
    load: async () => (await import("./whole-files.js")).binaryInput,
  },
} satisfies FormatDefinition;
