// Transformations that do not look at keys.
import { checkPartitionCount } from "../../../shuffle/partitioners.js";
import type { PartitionFunction } from "../../../task-handler/operators/partitions.js";
import type { Printers } from "../../../task-handler/operators/pipe.js";
import { badArgument, checkBoolean, checkFunctions, checkOptionNames } from "../../checks/arguments.js";
import type { Node } from "../../plan/lineage.js";
import { shuffleNode, transformNode, unionNode } from "../../plan/nodes.js";
import { shapeOf } from "../../plan/shape.js";
import { type Call, operate } from "./call.js";
import type { PipeOptions } from "./types.js";

export function keyBy({ engine, step, node }: Call, f: unknown, role = "the key function"): Node {
  checkFunctions(step.name, { [role]: f });
  return transformNode(step, node, "keyBy", engine.capturer.capture(f, step));
}

export function mapPartitions(
  call: Call,
  params: PartitionFunction,
  preservesPartitioning = false,
  others: unknown[] = [],
): Node {
  checkFunctions(call.step.name, { "its function": params.f });
  checkBoolean(call.step.name, "preservesPartitioning", preservesPartitioning);
  const inputs = [call.node, ...call.nodesOf(others)];
  return operate(call, "mapPartitions", params, { inputs, preservesPartitioning });
}

export function mapWith<A>(
  call: Call,
  construct: (index: number) => A,
  f: (record: never, constructed: A) => unknown,
  preservesPartitioning = false,
): Node {
  checkFunctions(call.step.name, { construct, f });
  checkBoolean(call.step.name, "preservesPartitioning", preservesPartitioning);
  return operate(call, "mapWith", { construct, f }, { preservesPartitioning });
}

export function union(call: Call, other: unknown): Node {
  return unionNode(call.step, [call.node, ...call.nodesOf([other])]);
}

export function cartesian(call: Call, other: unknown): Node {
  const inputs = [call.node, ...call.nodesOf([other])];
  return operate(call, "cartesian", undefined, { inputs, layout: { kind: "product" } });
}

export function coalesce(call: Call, numPartitions: number, shuffle = false): Node {
  const { step, node } = call;
  checkPartitionCount(numPartitions, step.name);
  return checkBoolean(step.name, "shuffle", shuffle)
    ? shuffleNode(step, node, { kind: "roundRobin", numPartitions })
    : operate(call, "concat", undefined, { layout: { kind: "coalesced", atMost: numPartitions } });
}

export function zip(call: Call, other: unknown): Node {
  return operate(call, "zip", undefined, { inputs: [call.node, ...call.nodesOf([other])] });
}

/** `preservesPartitioning` may follow the function, or come before it as in Scala. */
export function zipPartitions(call: Call, given: unknown[]): Node {
  const args = given.slice(0, given.findLastIndex((each) => each !== undefined) + 1);
  const popFlag = (): boolean | undefined =>
    typeof args.at(-1) === "boolean" ? (args.pop() as boolean) : undefined;
  const last = popFlag();
  const f = args.pop() as PartitionFunction["f"];
  const preservesPartitioning = last ?? popFlag();
  if (args.length < 1 || args.length > 3)
    throw badArgument(call.step.name, "the number of other RDDs", "1, 2 or 3", args.length);
  return mapPartitions(call, { f }, preservesPartitioning, args);
}

export function zipWithIndex(call: Call): Node {
  const { engine, step, node } = call;
  const data = async (): Promise<unknown[]> => {
    const allButLast = Array.from({ length: Math.max(0, shapeOf(node).numPartitions - 1) }, (_, i) => i);
    const counts = allButLast.length > 0 ? await engine.survey(operate(call, "count"), step, allButLast) : [];
    let next = 0;
    const spans = (counts as number[][]).map((pieces) => {
      const first = next;
      for (const count of pieces) next += count;
      return { first, length: next - first };
    });
    return [...spans, { first: next }];
  };
  return operate(call, "zipWithIndex", undefined, { data });
}

export function zipWithUniqueId(call: Call): Node {
  const data = async (): Promise<number[]> => {
    const { numPartitions } = shapeOf(call.node);
    return new Array<number>(numPartitions).fill(numPartitions);
  };
  return operate(call, "zipWithUniqueId", undefined, { data });
}

export function pipe(
  call: Call,
  command: string | readonly string[],
  given: Readonly<Record<string, string>> | PipeOptions = {},
  { printPipeContext, printRecord }: Printers = {},
): Node {
  const { name } = call.step;
  const { env = {}, exitCodes } = pipeOptionsOf(name, given);
  const argv: unknown = typeof command === "string" ? command.trim().split(/\s+/) : command;
  const isText = (value: unknown): boolean => typeof value === "string" && !value.includes("\0");
  if (!Array.isArray(argv) || !argv[0] || !argv.every(isText)) {
    const expected = "a program with its arguments, as a string or an array of strings";
    throw badArgument(name, "the command", expected, command);
  }
  if (typeof env !== "object" || env === null || !Object.values(env).every(isText))
    throw badArgument(name, "env", "an object of strings", env);
  if (printPipeContext != null) checkFunctions(name, { printPipeContext });
  if (printRecord != null) checkFunctions(name, { printRecord });
  return operate(call, "pipe", {
    argv: argv as string[],
    env: { ...env },
    printPipeContext,
    printRecord,
    ...(exitCodes && { exitCodes: [...exitCodes] }),
  });
}

/** The values of an environment are strings, which tells it from options. */
function pipeOptionsOf(name: string, given: unknown): Partial<PipeOptions> {
  const { exitCodes, env } = Object(given) as Record<string, unknown>;
  const isSetting = (value: unknown): boolean => value !== undefined && typeof value !== "string";
  if (!isSetting(exitCodes) && !isSetting(env)) return { env: given as PipeOptions["env"] };
  checkOptionNames(name, given, ["exitCodes", "env"]);
  const isCode = (code: unknown): boolean => Number.isInteger(code) && (code as number) >= 0;
  if (Array.isArray(exitCodes) && exitCodes.length > 0 && exitCodes.every(isCode))
    return given as PipeOptions;
  throw badArgument(name, "exitCodes", "an array of the codes that mean success, such as [0, 1]", exitCodes);
}
