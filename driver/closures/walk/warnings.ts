import { types } from "node:util";
import { sharedVariableId } from "../../../task-handler/protocol/shipped.js";
import { isStandardGlobal } from "../modules/builtins.js";
import { isObject } from "../modules/value-index.js";
import type { Variable } from "../program/variables.js";
import type { FreeVariable } from "../syntax/function-shape.js";
import { isMutator, type Usage } from "../syntax/usage.js";
import type { Walk } from "./walk.js";

/** Lambda sets these itself. */
const WORKERS_OWN = /^(AWS_|FLASHOVER_|PATH$|TZ$|LANG$)/;

/** Warns of what a function reads from its process, where the driver's value is probably the one meant. */
export function warnOfSurroundings(walk: Walk, value: unknown, { members }: Usage): void {
  const names: string[] = [];
  if (value === process) {
    const variables = [...(members.get("env")?.members.keys() ?? [])];
    names.push(
      ...variables
        .filter((name) => name in process.env && !WORKERS_OWN.test(name))
        .map((name) => `process.env.${name}`),
    );
    if (members.get("env")?.whole) names.push("process.env");
    if (members.has("argv")) names.push("process.argv");
    if (members.has("cwd")) names.push("process.cwd()");
  } else if (value === globalThis) {
    const ofProcess = members.get("process");
    if (ofProcess) warnOfSurroundings(walk, process, ofProcess);
    names.push(
      ...[...members.keys()]
        .filter((name) => Object.hasOwn(globalThis, name) && !isStandardGlobal(name))
        .map((name) => `globalThis.${name}`),
    );
  }
  for (const name of names) {
    const variable = /^process\.env\.(.+)/.exec(name)?.[1];
    const ifSecret = variable
      ? ` If it is a secret, set it with \`flashover deploy --env ${variable}\` instead.`
      : "";
    walk.warnings.add(
      `reads ${name} on the worker, where it may differ. To use the driver's, copy it into a const outside the function.${ifSecret}`,
    );
  }
}

/** A helper may well keep a cache, so only the function that was passed is warned of changing an object. */
export function warnOfAssignment(
  walk: Walk,
  { name, value }: Variable,
  free: FreeVariable,
  isPassed: boolean,
): void {
  walk.stateful ||= free.written || free.changed;
  const isCollection = Array.isArray(value) || types.isMap(value) || types.isSet(value);
  const fills =
    isCollection && [...free.usage.members].some(([method, { called }]) => called && isMutator(method));
  if (!free.written && !(isPassed && (free.changed || fills))) return;
  walk.warnings.add(
    `${free.written ? "assigns to" : "changes"} the captured variable ${name}. Each task has its own copy, so the driver will not see ` +
      "the change. To count or gather across tasks, use an accumulator.",
  );
}

export function isSharedVariable(value: unknown): boolean {
  return isObject(value) && !types.isProxy(value) && sharedVariableId in value;
}
