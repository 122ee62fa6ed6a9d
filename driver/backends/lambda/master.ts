import type { BackendChoice } from "../backend.js";

/** Enough to be worth the trip to Lambda, and few enough for a new account's quota to get through quickly. */
const PARALLELISM = 16;

/** The name or ARN of the function, if `master` stands for one. */
export function functionNameIn(master: string): string | undefined {
  const match = /^lambda(?::\/\/([\w$:.-]+))?$/.exec(master);
  return match ? (match[1] ?? "flashover") : undefined;
}

export const lambdaMaster = {
  forms: ['"lambda"', '"lambda://NAME-OR-ARN"'],
  parse(master: string): BackendChoice | undefined {
    const functionName = functionNameIn(master);
    if (functionName === undefined) return undefined;
    return {
      defaultParallelism: PARALLELISM,
      speculation: true,
      seesLocalFiles: false,
      inheritsRegion: false,
      opensEarly: false,
      open: async (options) =>
        (await import("./lambda-backend.js")).connectLambda({ ...options, functionName }),
    };
  },
};
