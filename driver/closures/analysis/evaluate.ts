// Runs a pure function on a symbolic value, to learn what it makes of a row's columns.
import type { Variable } from "eslint-scope";
import { isRef, type Value } from "../../../task-handler/closures/graph.js";
import type { Capture } from "../capturer.js";
import { keyName, type Node, type NodeOf, stringOf } from "../syntax/ast.js";
import { isReassigned } from "../syntax/declarations.js";
import { type Callable, CapturedCode, type Script, variableDeclaredBy } from "./captured-code.js";
import {
  asDate,
  asNumber,
  callMethod,
  conditionOf,
  constant,
  either,
  listOf,
  not,
  operate,
  partOf,
  type Symbolic,
  tested,
  UNKNOWN,
} from "./symbols.js";

/** A condition doubles with each `if`, and recursion has no end here. */
const MOST_CALLS_AND_BRANCHES = 24;
const SPECIALS = { undefined, NaN, Infinity, "-Infinity": -Infinity, "-0": -0 };

/** The function must be one that `isPure`. */
export function evaluate(capture: Capture, argument: Symbolic): Symbolic {
  const code = CapturedCode.of(capture);
  const callable = code.callableOf(code.root);
  return callable ? new Evaluation(code).call(callable, [argument], true) : UNKNOWN;
}

class Evaluation {
  private locals = new Map<Variable, Symbolic>();
  private budget = MOST_CALLS_AND_BRANCHES;

  constructor(private readonly code: CapturedCode) {}

  /** Only the engine is known to await a result. */
  call({ script, syntax }: Callable, args: Symbolic[], isAwaited = false): Symbolic {
    if (this.budget-- <= 0 || syntax.generator || (syntax.async && !isAwaited)) return UNKNOWN;
    const outer = this.locals;
    this.locals = new Map(outer);
    syntax.params.forEach((pattern, i) => this.bind(script, pattern, args[i] ?? UNKNOWN));
    const { body } = syntax;
    const result = body.type === "BlockStatement" ? this.run(script, body.body) : this.valueOf(script, body);
    this.locals = outer;
    return result;
  }

  private run(script: Script, [statement, ...rest]: Node[]): Symbolic {
    switch (statement?.type) {
      case undefined:
        return constant(undefined);
      case "ReturnStatement":
        return statement.argument ? this.valueOf(script, statement.argument) : constant(undefined);
      case "BlockStatement":
        return this.run(script, [...statement.body, ...rest]);
      case "VariableDeclaration":
        // A `var` may be declared again, on one branch only.
        if (statement.kind === "var") return UNKNOWN;
        for (const { id, init } of statement.declarations)
          this.bind(script, id, init ? this.valueOf(script, init) : UNKNOWN);
        return this.run(script, rest);
      case "IfStatement": {
        if (this.budget-- <= 0) return UNKNOWN;
        const { test, consequent, alternate } = statement;
        const condition = conditionOf(this.valueOf(script, test));
        return either(
          condition,
          this.run(script, [consequent, ...rest]),
          this.run(script, alternate ? [alternate, ...rest] : rest),
        );
      }
      case "FunctionDeclaration":
        return this.run(script, rest);
      default:
        return UNKNOWN;
    }
  }

  /** What a default value or a rest element binds stays unknown. */
  private bind(script: Script, pattern: Node, value: Symbolic): void {
    if (pattern.type === "Identifier") {
      const variable = variableDeclaredBy(script, pattern);
      if (variable?.defs.length === 1 && !isReassigned(variable)) this.locals.set(variable, value);
    } else if (pattern.type === "ArrayPattern") {
      const partAt = (i: number): Symbolic =>
        value.is === "made" && !value.rest ? partOf(value, String(i)) : UNKNOWN;
      pattern.elements.forEach((element, i) => element && this.bind(script, element, partAt(i)));
    } else if (pattern.type === "ObjectPattern") {
      for (const part of pattern.properties)
        if (part.type === "Property")
          this.bind(script, part.value, this.member(value, this.nameOf(script, part.key, part.computed)));
    }
  }

  private valueOf(script: Script, node: Node): Symbolic {
    const of = (inner: Node): Symbolic => this.valueOf(script, inner);
    switch (node.type) {
      case "Literal":
        return node.regex ? UNKNOWN : constant(node.value as string);
      case "TemplateLiteral":
        return stringOf(node) === undefined ? UNKNOWN : constant(stringOf(node));
      case "Identifier": {
        const variable = script.variables.get(node);
        if (!variable)
          return Object.hasOwn(SPECIALS, node.name) ? constant(SPECIALS[node.name as "NaN"]) : UNKNOWN;
        return this.locals.get(variable) ?? this.captured(script.bindings.get(variable));
      }
      case "SequenceExpression":
        return of(node.expressions.at(-1) as Node);
      case "ChainExpression":
        return of(node.expression);
      case "MemberExpression":
        return this.member(of(node.object), this.nameOf(script, node.property, node.computed));
      case "BinaryExpression":
        return operate(of(node.left), node.operator, of(node.right));
      case "LogicalExpression":
        if (node.operator === "??") return UNKNOWN;
        return tested({
          is: node.operator === "&&" ? "and" : "or",
          left: conditionOf(of(node.left)),
          right: conditionOf(of(node.right)),
        });
      case "ConditionalExpression":
        return this.budget-- > 0
          ? either(conditionOf(of(node.test)), of(node.consequent), of(node.alternate))
          : UNKNOWN;
      case "UnaryExpression":
        if (node.operator === "!") return tested(not(conditionOf(of(node.argument))));
        if (node.operator === "-") return operate(constant(-1), "*", of(node.argument));
        return node.operator === "+"
          ? asNumber(of(node.argument))
          : node.operator === "void"
            ? constant(undefined)
            : UNKNOWN;
      case "ArrayExpression": {
        if (node.elements.some((element) => !element || element.type === "SpreadElement")) return UNKNOWN;
        const items = node.elements.map((element) => of(element as Node));
        const list = listOf(items, false);
        return list.is === "list"
          ? list
          : { is: "made", parts: new Map(items.map((item, i) => [String(i), item])) };
      }
      case "ObjectExpression":
        return this.objectOf(script, node);
      case "NewExpression":
      case "CallExpression":
        return this.resultOf(script, node);
      default:
        return UNKNOWN;
    }
  }

  private objectOf(script: Script, { properties }: NodeOf<"ObjectExpression">): Symbolic {
    const parts = new Map<string, Symbolic>();
    let rest: Symbolic | undefined;
    for (const [position, part] of properties.entries()) {
      if (part.type === "SpreadElement") {
        // A later spread may or may not replace what came before it.
        if (position > 0) return UNKNOWN;
        rest = this.valueOf(script, part.argument);
        continue;
      }
      const name = this.nameOf(script, part.key, part.computed);
      if (name === undefined || name === "then" || name === "__proto__" || part.kind !== "init")
        return UNKNOWN;
      parts.set(name, this.valueOf(script, part.value));
    }
    return { is: "made", parts, rest: rest ?? UNKNOWN };
  }

  private resultOf(script: Script, call: NodeOf<"CallExpression" | "NewExpression">): Symbolic {
    const { callee } = call;
    if (call.arguments.some(({ type }) => type === "SpreadElement")) return UNKNOWN;
    const args = call.arguments.map((argument) => this.valueOf(script, argument));
    const holder = callee.type === "MemberExpression" ? callee.object : callee;
    if (script.variables.get(holder) === null) {
      const name = `${call.type === "NewExpression" ? "new " : ""}${script.ast.textOf(callee)}`;
      const [argument] = args;
      if (args.length !== 1) return UNKNOWN;
      if (name === "new Set") return argument.is === "list" ? { ...argument, isSet: true } : UNKNOWN;
      if (name === "Date.parse" && argument.is === "constant" && typeof argument.value === "string")
        return asNumber(asDate(argument));
      return name === "Number" ? asNumber(argument) : name === "new Date" ? asDate(argument) : UNKNOWN;
    }
    if (call.type === "NewExpression") return UNKNOWN;
    const callable = this.code.calleeOf(script, callee);
    if (callable) return this.call(callable, args);
    if (callee.type !== "MemberExpression") return UNKNOWN;
    const receiver = this.valueOf(script, callee.object);
    const result = callMethod(receiver, this.nameOf(script, callee.property, callee.computed) ?? "", args);
    if (!callee.optional || receiver.is !== "column") return result;
    const isPresent = not(conditionOf(operate(receiver, "==", constant(null))));
    return result.is === "tested" ? tested({ is: "and", left: isPresent, right: result.condition }) : UNKNOWN;
  }

  private member(whole: Symbolic, name: string | undefined): Symbolic {
    if (name === undefined) return UNKNOWN;
    return whole.is === "captured"
      ? this.captured(this.code.propertyOf(whole.value, name))
      : partOf(whole, name);
  }

  private nameOf(script: Script, key: Node, computed: boolean): string | undefined {
    const value = computed ? this.valueOf(script, key) : UNKNOWN;
    return value.is === "constant" && typeof value.value === "string" ? value.value : keyName(key, computed);
  }

  private captured(value: Value | undefined): Symbolic {
    if (value === undefined) return UNKNOWN;
    if (typeof value !== "object" || value === null) return constant(value);
    if (!isRef(value)) return constant("is" in value ? SPECIALS[value.is] : BigInt(value.bigint));
    const node = this.code.nodeOf(value);
    if (node?.kind === "object" || node?.kind === "view") return { is: "captured", value };
    if (node?.kind === "shared") {
      const fields = this.code.capture.variables?.broadcastValue(node.id);
      return fields ? { is: "data", fields } : UNKNOWN;
    }
    if (node?.kind !== "set" && node?.kind !== "array" && node?.kind !== "construct") return UNKNOWN;
    // A subclass or a property of its own may replace the methods.
    if (node.prototype !== undefined || node.properties?.length) return UNKNOWN;
    if (node.kind === "construct")
      return node.global.join() === "Date" ? asDate(this.captured(node.arguments[0])) : UNKNOWN;
    if (node.kind === "array" && node.length !== undefined) return UNKNOWN;
    return listOf(
      node.items.map((item) => (isRef(item) ? UNKNOWN : this.captured(item))),
      node.kind === "set",
    );
  }
}
