import { ancestryOf } from "../classes/ancestry.js";
import { prototypeOf } from "../classes/twins.js";
import { isObject } from "../modules/value-index.js";
import { userCall } from "../call-site.js";
import { makerOf } from "../modules/ownership.js";
import { type Place, placeOf } from "../runtime/scripts.js";
import { isFunction, keyName } from "../syntax/ast.js";
import type { Site } from "../program/imports.js";
import { declarationAt, scriptShape } from "../program/script-shape.js";
import type { Variable } from "../program/variables.js";
import { Opaque, Refusal, type Trail } from "../walk/trail.js";
import type { Circumstances } from "./changes.js";
import { contentsOf } from "./contents.js";
import { LiveStack } from "../program/live-stack.js";
import { type Located, Locator } from "./locate.js";
import { Changed, NotReplayable } from "./not-replayable.js";

/** How a worker makes a value again. `anchor` is a function that sees the variables around the initialiser. */
export type Replay = { maker: string } & (
  { initialiser: () => unknown } | { located: Located; anchor?: object; locator: Locator; stack: LiveStack }
);

/** What `flashover shell` tells of its variables, which are globals and have no declaration. */
type ShellVariables = Map<string, { value: unknown; initialiser?: () => unknown }>;

export const REPLAY_REMEDY =
  "Make it inside the function (once for each partition, with mapPartitions), or make it in a const that nothing changes.";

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
  const shell = Reflect.get(globalThis, Symbol.for("flashover.shell")) as ShellVariables | undefined;
  if (shell && (!variable || variable.global)) {
    for (const { value, initialiser } of shell.values()) {
      if (initialiser && hops.some((hop) => hop.value === value)) return [value, { maker, initialiser }];
    }
    throw new NotReplayable("it is not the value of a const whose inputs are unchanged");
  }
  const stack = new LiveStack();
  // Past a hop with no key, such as into a Map or a bound function, only the holder can be found again.
  const unnamed = hops.findIndex(
    (hop, index) => index > 0 && (hop.key === undefined || typeof hop.key === "symbol"),
  );
  const named = unnamed < 0 ? hops : hops.slice(0, unnamed);
  const anchor = variable?.user;
  const attempt = (trail: Trail, find: (locator: Locator) => Located): Found => {
    const locator = new Locator(circumstancesOf(trail), { value: trail.value, stack });
    return { maker, located: find(locator), anchor, locator, stack };
  };
  const last = hops[hops.length - 1];
  try {
    if (variable) return byName(named, last, (find) => attempt(named[named.length - 1], find));
    const given = hops.slice(0, 2).find(({ value }) => typeof value === "function" && makerOf(value));
    const argument = given && onlyArgument(operation);
    if (!argument) throw new NotReplayable("it has no initialiser to run again");
    return [given.value, attempt(given, (locator) => locator.expression(argument, []))];
  } catch (error) {
    if (!(error instanceof NotReplayable) || error instanceof Changed) throw error;
    // The way by which the function got the value is lost, but another variable may hold the very same one.
    for (const [declared, path] of stack.holdersOf(last.value, anchor)) {
      try {
        return [last.value, attempt(last, (locator) => locator.variable(declared, path))];
      } catch (other) {
        if (!(other instanceof NotReplayable) || other instanceof Changed) throw other;
      }
    }
    throw error;
  }
}

type Found = Extract<Replay, { located: Located }>;

/** Follows the variable at the start of `named` to its initialiser. */
function byName(
  named: readonly Trail[],
  last: Trail,
  attempt: (find: (locator: Locator) => Located) => Found,
): [unknown, Replay] {
  const { name, user } = named[0].variable as Variable;
  const declared = declarationAt(placeOf(user), name);
  if (!declared) throw new NotReplayable(`${name} has no initialiser to run again`);
  const found = attempt((locator) =>
    locator.variable(
      declared,
      named.slice(1).map(({ key }) => String(key)),
    ),
  );
  const { path } = found.located;
  // The expression made a value somewhere along the hops, and all within that comes from the replay.
  const within = Math.min(path.length, named.length - 1);
  const { value } = named[named.length - 1 - within];
  if (
    typeof value === "object" &&
    value !== null &&
    ancestryOf(prototypeOf(value)).classes.length > 0 &&
    value !== last.value
  ) {
    throw new NotReplayable("it is a field of an object whose methods may have changed it");
  }
  // A cache inside such a holder is taken from it, so that its entries can be put back.
  if (found.locator.circumstances.isRefilled) return [named[named.length - 1].value, found];
  return [value, { ...found, located: { ...found.located, path: path.slice(0, path.length - within) } }];
}

export function circumstancesOf(trail: Trail): Circumstances {
  const users: Place[] = [];
  for (let hop: Trail | undefined = trail; hop; hop = hop.parent) {
    const place = hop.variable && placeOf(hop.variable.user);
    if (place) users.push(place);
  }
  return { isRefilled: contentsOf(trail.value) !== undefined, users };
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
