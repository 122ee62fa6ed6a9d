import { LEAVE_PACKAGES_OUT } from "../../../base/launch.js";
import type { Variable } from "../program/variables.js";
import { isBundle, scriptOf } from "../runtime/scripts.js";

/** How a capture came to a value. A refusal prints it, and a replay follows it back to a declaration. */
export interface Trail {
  readonly parent?: Trail;
  readonly value: unknown;
  /** The member of the parent's value that holds this one. */
  readonly key?: PropertyKey;
  /** Any other way from the parent, such as ".get(…)". */
  readonly via?: string;
  readonly variable?: Variable;
}

/** What compilers call an imported module. The user wrote only the name after it. */
const GENERATED_IMPORT = /^(__vi(te_ssr)?_import_\d+__|import_\w+)\./;
const MAX_SHOWN = 12;

function hopText({ key, via = "", variable }: Trail): string {
  if (variable) return ` → ${variable.name}`;
  if (typeof key !== "string") return key === undefined ? via : `[${String(key)}]`;
  return /^#?[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** "helper → config.db.socket" */
export function pathText(trail: Trail): string {
  const hops: Trail[] = [];
  for (let hop: Trail | undefined = trail; hop; hop = hop.parent) hops.push(hop);
  const firstVariable = hops.findLastIndex((hop) => hop.variable);
  const texts = (firstVariable < 0 ? hops : hops.slice(0, firstVariable + 1)).map(hopText).reverse();
  if (texts.length > MAX_SHOWN) texts.splice(MAX_SHOWN / 2, texts.length - MAX_SHOWN, "…");
  const parts = texts
    .join("")
    .replace(/^( \u2192 |\.)/, "")
    .split(" → ");
  return parts.map((part) => part.replace(GENERATED_IMPORT, "")).join(" → ");
}

/** A value cannot travel. `what` continues "…, which". */
export class Refusal extends Error {
  constructor(
    readonly trail: Trail,
    readonly what: string,
    private readonly ownRemedy: string,
    /** Making the value again would not help. */
    readonly isFinal = false,
  ) {
    super(what);
  }

  /** In a bundle, a package's code looks like the program's own, and is copied where it should be loaded. */
  get remedy(): string {
    for (let hop: Trail | undefined = this.trail; hop; hop = hop.parent) {
      const script = hop.variable && scriptOf(hop.variable.user);
      if (script && isBundle(script))
        return `${this.ownRemedy} If it comes from a package, ${LEAVE_PACKAGES_OUT}.`;
    }
    return this.ownRemedy;
  }
}

/** A package or Node made the value and hides its state, so it can only be made again. */
export class Opaque extends Error {
  constructor(
    readonly trail: Trail,
    readonly maker: string,
  ) {
    super(`made by ${maker}`);
  }
}

export const MAKE_ON_WORKER =
  "Make it inside the function (once for each partition, with mapPartitions), or in the context's `setup` option.";
