import { badArgument } from "../checks/arguments.js";
import type { BackendChoice } from "./backend.js";
import { lambdaMaster } from "./lambda/master.js";
import { localMaster } from "./local/master.js";

/** Every backend. */
const masters = [localMaster, lambdaMaster];

export function parseMaster(master: unknown): BackendChoice {
  for (const { parse } of masters) {
    const choice = typeof master === "string" && parse(master);
    if (choice) return choice;
  }
  const forms = masters.flatMap(({ forms }) => forms);
  throw badArgument("SparkContext", "master", `${forms.slice(0, -1).join(", ")} or ${forms.at(-1)}`, master);
}
