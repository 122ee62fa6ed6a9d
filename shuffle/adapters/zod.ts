import type { PackageAdapter } from "./adapter.js";

interface ZodError extends Error {
  issues: unknown[];
}

type ZodErrorType = new (issues: unknown[]) => ZodError;
type ZodErrorData = [issues: unknown[], message: string, stack: string | undefined];

function zodError(exported: string): PackageAdapter<ZodError, ZodErrorType, ZodErrorData> {
  return {
    name: `zod:${exported}`,
    recognises: (prototype) =>
      Object.hasOwn(prototype, "constructor") && /^[$_]?ZodError$/.test(prototype.constructor.name),
    // What a failed parse gives in zod 4 belongs to a class that only the exported function can reach.
    prototypeOf: (type): unknown => type.name.endsWith("ZodError") && Object.getPrototypeOf(new type([])),
    encode: ({ issues, message, stack }) => [issues, message, stack],
    decode([issues, message, stack], type) {
      const error = new type(issues);
      if (error.message !== message)
        Object.defineProperty(error, "message", { value: message, writable: true });
      if (stack !== undefined) error.stack = stack;
      return error;
    },
    key: ({ issues }) => issues,
  };
}

export const zodErrors = ["ZodError", "ZodRealError", "$ZodError", "$ZodRealError"].map(zodError);
