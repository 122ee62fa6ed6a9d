/** A job that Flashover refuses. docs/ecosystem.md lists the same ones. */
export interface KnownRefusal {
  reason: string;
  /** The part of the error that names the remedy. */
  says: RegExp;
  /** The job, in the same program, that does as the error says. It must be right, and is not counted. */
  remedy: string;
}

export const knownRefusals: Record<string, KnownRefusal> = {
  "libphonenumber-js: numbers as records": {
    reason: "A PhoneNumber holds a function, and Flashover has no adapter for it.",
    says: /Teach it to the context with registerClass/,
    remedy: "libphonenumber-js: numbers as records, with registerClass",
  },
};
