import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { isObject } from "../modules/value-index.js";
import { userCall } from "../call-site.js";
import { placeOf } from "../runtime/scripts.js";
import { isFunction, keyName } from "../syntax/ast.js";
import type { Site } from "../program/imports.js";
import { declarationAt, scriptShape } from "../program/script-shape.js";
import { Opaque, Refusal, type Trail } from "../walk/trail.js";
import { locate, type Located, locateVariable, NotReplayable } from "./locate.js";

/** How a worker makes a value again. `anchor` is a function that sees the variables around the initialiser. */
export type Replay = { maker: string } & (
  { initialiser: () => unknown } | { located: Located; anchor?: object }
);

/** What `flashover shell` tells of its variables, which are globals and have no declaration. */
type ShellVariables = Map<string, { value: unknown; initialiser?: () => unknown }>;

export const REPLAY_REMEDY =
  "Make it inside the function (once for each partition, with mapPartitions), or make it in a const that nothing changes and call it from an arrow function.";

/** The hops from a trail's last variable, or from its start, down to its end. */
function hopsFromVariable(trail: Trail): Trail[] {
  const hops = [trail];
  for (let hop = trail; !hop.variable && hop.parent;) hops.push((hop = hop.parent));
  return hops.reverse();
}

function makerOfInstance({ value }: Trail): string | undefined {
  return isObject(value) && typeof value === "object" ? ancestryOf(prototypeOf(value)).maker : undefined;
}

/** Decides which value to make again, now that a walk has stopped at one that cannot be copied. */
export function planReplay(stop: Opaque | Refusal, operation: string): [value: unknown, replay: Replay] {
  const reached = hopsFromVariable(stop.trail);
  // A package's object travels whole or not at all.
  const outermost = reached.findIndex(makerOfInstance);
  const hops = outermost < 0 ? reached : reached.slice(0, outermost + 1);
  const last = hops[hops.length - 1];
  const maker = makerOfInstance(last) ?? (stop instanceof Opaque ? stop.maker : undefined);
  if (!maker || (stop instanceof Refusal && stop.isFinal)) throw stop;
  try {
    return plan(hops, maker, operation);
  } catch (error) {
    if (!(error instanceof NotReplayable)) throw error;
    throw new Refusal(
      last,
      `was made by ${maker} and would have to be made again on a worker, but ${error.message}`,
      REPLAY_REMEDY,
    );
  }
}

function plan(hops: readonly Trail[], maker: string, operation: string): [unknown, Replay] {
  const { variable } = hops[0];
  const last = hops[hops.length - 1];
  const shell = Reflect.get(globalThis, Symbol.for("flashover.shell")) as ShellVariables | undefined;
  if (shell && (!variable || variable.global)) {
    for (const { value, initialiser } of shell.values()) {
      if (initialiser && hops.some((hop) => hop.value === value)) return [value, { maker, initialiser }];
    }
    throw new NotReplayable("it is not the value of a const whose inputs are unchanged");
  }
  if (!variable) {
    const argument = typeof last.value === "function" && hops.length <= 2 && onlyArgument(operation);
    if (!argument) throw new NotReplayable("it has no initialiser to run again");
    return [last.value, { maker, located: locate(argument, []) }];
  }

  const declared = declarationAt(placeOf(variable.user), variable.name);
  if (!declared) throw new NotReplayable(`${variable.name} has no initialiser to run again`);
  // Past a hop with no key, such as into a Map, only the holder can be found again.
  const unnamed = hops.findIndex(
    (hop, index) => index > 0 && (hop.key === undefined || typeof hop.key === "symbol"),
  );
  const named = unnamed < 0 ? hops : hops.slice(0, unnamed);
  const located: Located = locateVariable(
    declared,
    named.slice(1).map(({ key }) => String(key)),
  );
  // The expression made a value somewhere along the hops, and all within that comes from the replay.
  const within = Math.min(located.path.length, named.length - 1);
  const { value } = named[named.length - 1 - within];
  if (
    typeof value === "object" &&
    value !== null &&
    ancestryOf(prototypeOf(value)).classes.length > 0 &&
    value !== last.value
  ) {
    throw new NotReplayable("it is a field of an object whose methods may have changed it");
  }
  return [
    value,
    {
      maker,
      located: { ...located, path: located.path.slice(0, located.path.length - within) },
      anchor: variable.user,
    },
  ];
}

/** In `rdd.map(memoized)`, the one argument that could be a function made elsewhere. */
function onlyArgument(operation: string): Site | undefined {
  const place = userCall();
  const shape = scriptShape(place?.script);
  const call = shape?.ast.nodes.find(
    (node) =>
      node.type === "CallExpression" &&
      node.callee.type === "MemberExpression" &&
      node.callee.property.start === place?.offset &&
      keyName(node.callee.property, false) === operation,
  );
  const candidates =
    call?.type === "CallExpression"
      ? call.arguments.filter(
          (node) => !isFunction(node) && node.type !== "Literal" && node.type !== "ObjectExpression",
        )
      : [];
  return shape && candidates.length === 1 && candidates[0].type !== "SpreadElement"
    ? { shape, node: candidates[0] }
    : undefined;
}
