import * as letters from "./dead-letters.js";
import * as keyed from "./keyed.js";
import type { Operator } from "./operator.js";
import * as partitions from "./partitions.js";
import * as pipe from "./pipe.js";
import * as sampling from "./sampling.js";
import * as save from "./save.js";
import * as shares from "./shares.js";
import * as summaries from "./summaries.js";

/** Everything that a plan can name: each export of each family. */
const operators = {
  ...keyed,
  ...letters,
  ...partitions,
  ...pipe,
  ...sampling,
  ...save,
  ...shares,
  ...summaries,
};

export type OperatorName = keyof typeof operators;
export type ParamsOf<Name extends OperatorName> = Parameters<(typeof operators)[Name]["run"]>[1];

export function operatorNamed(name: OperatorName): Operator<unknown> {
  return operators[name];
}
