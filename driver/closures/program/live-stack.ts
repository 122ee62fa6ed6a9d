// What the calls in progress tell of a value: which argument a parameter got, and which variables hold it.
import { types } from "node:util";
import { isFlashoverFile, packageFolderOf } from "../modules/ownership.js";
import type { Site } from "./imports.js";
import { type Declared, declarationAt, scriptShape } from "./script-shape.js";
import { type LiveFrame, liveFrames } from "../runtime/frames.js";
import { scopesOf } from "../runtime/inspector.js";
import { type Place, placeOf } from "../runtime/scripts.js";
import { keyName, type Node } from "../syntax/ast.js";

/** A search for a value goes this far into literals, such as `schemas.v2[0]`. */
const SEARCH_DEPTH = 2;
const SEARCH_WIDTH = 200;

/** It pauses the program only when it is first asked. */
export class LiveStack {
  private read: (LiveFrame | undefined)[] | undefined;

  private get frames(): (LiveFrame | undefined)[] {
    return (this.read ??= liveFrames(
      ({ file }) => !!file && !isFlashoverFile(file) && !packageFolderOf(file),
    ));
  }

  /** The variable's value in each call that declares it, with the index of that call. */
  activations({ shape, variable }: Declared): { index: number; value: unknown }[] {
    const { name } = variable;
    return this.frames.flatMap((frame, index) => {
      if (frame?.script !== shape.script || shape.resolve(name, frame.offset)?.variable !== variable)
        return [];
      const scope = frame.scopes.find((each) => name in each);
      // V8 shows a variable that it has optimised away as undefined.
      const value = scope && ownValue(scope, name);
      return value === undefined ? [] : [{ index, value }];
    });
  }

  /** The call expression that started a frame of the function `fn`, if it calls that by its name. */
  callOf(index: number, fn: Node): Site | undefined {
    const [frame, caller] = [this.frames[index], this.frames[index + 1]];
    const shape = scriptShape(caller?.script);
    const running = scriptShape(frame?.script)?.functionAt(frame?.offset ?? 0);
    if (!frame || !caller || !shape || running !== fn) return undefined;
    const node = shape.ast.nodes.findLast((each) => {
      if (each.type !== "CallExpression" && each.type !== "NewExpression") return false;
      const from = each.arguments.at(0)?.start ?? each.end;
      return each.start <= caller.offset && caller.offset < from;
    });
    return node && calleeName(node) === frame.functionName ? { shape, node } : undefined;
  }

  /** The variables that hold a value, of those that `anchor` or a call in progress sees. */
  *holdersOf(value: unknown, anchor: object | undefined): Generator<[Declared, path: string[]]> {
    const place = anchor && placeOf(anchor);
    if (anchor && place) {
      const scopes = scopesOf(anchor).filter(({ description }) => description !== "Global");
      yield* holdersIn(
        value,
        place,
        scopes.map(({ object }) => object),
      );
    }
    for (const frame of this.frames) {
      if (frame) yield* holdersIn(value, frame, frame.scopes);
    }
  }
}

function calleeName(call: Node): string | undefined {
  let callee = "callee" in call ? (call.callee as Node) : undefined;
  // Compilers call an import as (0, module.name)().
  if (callee?.type === "SequenceExpression") callee = callee.expressions.at(-1);
  if (callee?.type === "MemberExpression") return keyName(callee.property, callee.computed);
  return callee?.type === "Identifier" ? callee.name : undefined;
}

/** Reads no getter. */
export function ownValue(holder: unknown, key: string): unknown {
  if (Object(holder) !== holder || types.isProxy(holder)) return undefined;
  try {
    return Object.getOwnPropertyDescriptor(holder, key)?.value;
  } catch (error) {
    // A variable whose declaration has not run yet.
    if (error instanceof ReferenceError) return undefined;
    throw error;
  }
}

function* holdersIn(
  value: unknown,
  place: Place,
  scopes: readonly object[],
): Generator<[Declared, string[]]> {
  const hidden = new Set<string>();
  for (const scope of scopes) {
    for (const name of Object.getOwnPropertyNames(scope).filter((each) => !hidden.has(each))) {
      hidden.add(name);
      const path = pathTo(value, ownValue(scope, name), SEARCH_DEPTH);
      const declared = path && declarationAt(place, name);
      if (declared) yield [declared, path];
    }
  }
}

function pathTo(value: unknown, holder: unknown, depth: number): string[] | undefined {
  if (holder === value) return [];
  if (depth === 0 || typeof holder !== "object" || holder === null || types.isProxy(holder)) return undefined;
  const isList = Array.isArray(holder);
  if (isList ? holder.length > SEARCH_WIDTH : Object.getPrototypeOf(holder) !== Object.prototype)
    return undefined;
  for (const key of Object.keys(holder).slice(0, SEARCH_WIDTH)) {
    const rest = pathTo(value, ownValue(holder, key), depth - 1);
    if (rest) return [key, ...rest];
  }
  return undefined;
}
