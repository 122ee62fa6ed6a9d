import { availableParallelism } from "node:os";
import { badArgument } from "../checks/arguments.js";

export type Master = { kind: "local"; processes: number } | { kind: "lambda"; functionName: string };

const MAX_LOCAL_PROCESSES = 1024;

export function parseMaster(master: unknown): Master {
  const text = typeof master === "string" ? master : "";
  const local = /^local(?:\[(\*|[1-9]\d*)\])?$/.exec(text);
  const processes = local?.[1] === "*" ? availableParallelism() : Number(local?.[1] ?? 1);
  if (local && processes <= MAX_LOCAL_PROCESSES) return { kind: "local", processes };
  const lambda = /^lambda(?::\/\/([\w$:.-]+))?$/.exec(text);
  if (lambda) return { kind: "lambda", functionName: lambda[1] ?? "flashover" };
  const expected = `"local", "local[N]" with N from 1 to ${MAX_LOCAL_PROCESSES}, "local[*]", "lambda" or "lambda://NAME-OR-ARN"`;
  throw badArgument("SparkContext", "master", expected, master);
}
