// Works out which parts of an argument a function can see, by following it outwards from each use.
// Wherever the value goes that is not understood, all of it is needed.
import type { Variable } from "eslint-scope";
import {
  type Captured,
  type Demand,
  demandAt,
  demandOnElements,
  EACH,
  joined,
  NOTHING,
  only,
} from "../../../task-handler/operators/demand.js";
import type { Capture } from "../capturer.js";
import {
  identifierOf,
  isCallee,
  isFunction,
  isTarget,
  keyName,
  type Node,
  type NodeOf,
} from "../syntax/ast.js";
import { type Callable, CapturedCode, type Script, variableDeclaredBy } from "./captured-code.js";

/** Following a value through more expressions than this is not worth the time. */
const MOST_EXPRESSIONS = 5000;

/** For the methods of an array: which parameter of the callback gets the element, and where the element may go on to. */
const ARRAY_METHODS: Record<
  string,
  { element: number; result(call: Demand): Demand; keeps?(call: Demand): Demand }
> = {
  map: { element: 0, result: demandOnElements },
  flatMap: {
    element: 0,
    result: (call) => joined(demandOnElements(call), only(EACH, demandOnElements(call))),
  },
  filter: { element: 0, result: () => NOTHING, keeps: demandOnElements },
  find: { element: 0, result: () => NOTHING, keeps: (call) => call },
  some: { element: 0, result: () => NOTHING },
  every: { element: 0, result: () => NOTHING },
  forEach: { element: 0, result: () => NOTHING },
  reduce: { element: 1, result: () => "all" },
};

export function capturedOf(capture: Capture | undefined): Captured {
  return {
    needs(parameter, result, name) {
      const code = capture && CapturedCode.of(capture);
      const callable = code?.callableOf(name === undefined ? code.root : code.propertyOf(code.root, name));
      return code && callable ? new FieldUse(code).ofArgument(callable, parameter, result) : "all";
    },
    textOf(name) {
      const code = capture && CapturedCode.of(capture);
      const value = code?.propertyOf(code.root, name);
      return typeof value === "string" ? value : undefined;
    },
  };
}

class FieldUse {
  /** What is needed of the result of each call that is being followed. */
  private readonly results = new Map<Node, Demand>();
  private readonly following = new Set<Variable>();
  private expressions = 0;

  constructor(private readonly code: CapturedCode) {}

  ofArgument({ script, syntax }: Callable, position: number, result: Demand): Demand {
    const { params } = syntax;
    const hidesUses = [...script.variables.keys()].some(
      (node) => node.type === "Identifier" && (node.name === "arguments" || node.name === "eval"),
    );
    const isRest = params.slice(0, position + 1).some(({ type }) => type === "RestElement");
    if (this.results.has(syntax) || hidesUses || isRest) return "all";
    this.results.set(syntax, result);
    const demand = position < params.length ? this.ofPattern(script, params[position]) : NOTHING;
    this.results.delete(syntax);
    return demand;
  }

  /** What is needed of the value that a pattern is given. */
  private ofPattern(script: Script, pattern: Node): Demand {
    switch (pattern.type) {
      case "Identifier":
        return this.ofVariable(script, variableDeclaredBy(script, pattern) ?? script.variables.get(pattern));
      case "AssignmentPattern":
        return this.ofPattern(script, pattern.left);
      case "ArrayPattern":
        return joined(
          ...pattern.elements.map((element, index) => {
            if (element?.type === "RestElement")
              return only(EACH, demandOnElements(this.ofPattern(script, element.argument)));
            return only(index, element ? this.ofPattern(script, element) : NOTHING);
          }),
        );
      case "ObjectPattern":
        return joined(
          ...pattern.properties.map((part) => {
            if (part.type === "RestElement") return this.ofPattern(script, part.argument);
            const name = this.nameOf(script, part.key, part.computed);
            return name === undefined ? "all" : only(name, this.ofPattern(script, part.value));
          }),
        );
      default:
        return "all";
    }
  }

  private ofVariable(script: Script, variable: Variable | null | undefined): Demand {
    if (!variable || this.following.has(variable) || script.bindings.has(variable)) return "all";
    // A variable of a function around the one being followed may be read after that has returned.
    if ([...this.results.keys()].at(-1) !== (variable.scope.variableScope.block as Node)) return "all";
    this.following.add(variable);
    const reads = variable.references.filter((reference) => reference.isRead());
    const demand = joined(...reads.map((reference) => this.of(script, identifierOf(reference))));
    this.following.delete(variable);
    return demand;
  }

  /** What is needed of the value of an expression. */
  private of(script: Script, node: Node): Demand {
    if (++this.expressions > MOST_EXPRESSIONS) return "all";
    const parent = script.ast.parentOf(node);
    switch (parent.type) {
      case "MemberExpression":
        return parent.object === node ? this.ofMember(script, parent) : "all";
      case "CallExpression":
        return this.ofCallArgument(script, parent, node);
      case "VariableDeclarator":
        return this.ofPattern(script, parent.id);
      case "AssignmentExpression":
        if (parent.operator !== "=") return "all";
        return parent.left === node
          ? NOTHING
          : joined(this.ofPattern(script, parent.left), this.of(script, parent));
      case "ForOfStatement":
        return parent.right === node && parent.left.type === "VariableDeclaration"
          ? only(EACH, this.ofPattern(script, parent.left.declarations[0].id))
          : "all";
      case "ArrayExpression": {
        const index = parent.elements.indexOf(node as never);
        const isMoved = parent.elements.slice(0, index).some((element) => element?.type === "SpreadElement");
        return isMoved ? demandOnElements(this.of(script, parent)) : demandAt(this.of(script, parent), index);
      }
      case "Property": {
        const name = parent.value === node ? this.nameOf(script, parent.key, parent.computed) : undefined;
        return name === undefined
          ? "all"
          : demandAt(this.ofLiteral(script, script.ast.parentOf(parent)), name);
      }
      case "SpreadElement": {
        const holder = script.ast.parentOf(parent);
        if (holder.type === "ArrayExpression") return only(EACH, demandOnElements(this.of(script, holder)));
        return this.ofLiteral(script, holder);
      }
      case "ConditionalExpression":
        return parent.test === node ? NOTHING : this.of(script, parent);
      case "SequenceExpression":
        return parent.expressions.at(-1) === node ? this.of(script, parent) : NOTHING;
      case "LogicalExpression":
      case "ChainExpression":
      case "AwaitExpression":
        return this.of(script, parent);
      case "ArrowFunctionExpression":
      case "ReturnStatement":
        return this.resultAround(script, node, false);
      case "YieldExpression": {
        const each = demandOnElements(this.resultAround(script, node, true));
        return parent.delegate ? only(EACH, each) : each;
      }
      case "BinaryExpression":
        return this.ofOperand(script, parent, node);
      case "UnaryExpression":
        return ["!", "typeof", "void", "delete"].includes(parent.operator) ? NOTHING : "all";
      case "ExpressionStatement":
      case "IfStatement":
      case "WhileStatement":
        return NOTHING;
      default:
        return "all";
    }
  }

  private ofMember(script: Script, member: NodeOf<"MemberExpression">): Demand {
    const name = this.nameOf(script, member.property, member.computed);
    if (name === undefined || name === "__proto__") return "all";
    // A function that is put there gets the whole as `this`, in calls that are taken for harmless.
    if (isTarget(script.ast, member) && (name === "then" || Object.hasOwn(ARRAY_METHODS, name))) return "all";
    const parent = script.ast.parentOf(member);
    const callee = parent.type === "ChainExpression" ? parent : member;
    if (!isCallee(script.ast, callee)) return only(name, this.of(script, member));

    const call = script.ast.parentOf(callee);
    const method = Object.hasOwn(ARRAY_METHODS, name) ? ARRAY_METHODS[name] : undefined;
    // Without an initial value, reduce starts from an element.
    if (call.type !== "CallExpression" || !method || call.arguments.length !== method.element + 1)
      return "all";
    const callback = this.code.calleeOf(script, call.arguments[0]);
    if (!callback) return "all";
    const ofCall = method.keeps || name.endsWith("ap") ? this.of(script, call) : NOTHING;
    const element = this.ofArgument(callback, method.element, method.result(ofCall));
    // After the element and its index comes the array itself.
    const array = this.ofArgument(callback, method.element + 2, "all");
    return joined(only(EACH, joined(element, method.keeps?.(ofCall) ?? NOTHING)), array);
  }

  private ofCallArgument(script: Script, call: NodeOf<"CallExpression">, argument: Node): Demand {
    const position = call.arguments.indexOf(argument as never);
    if (position < 0 || call.arguments.some(({ type }) => type === "SpreadElement")) return "all";
    const { callee } = call;
    const isGlobal = callee.type === "MemberExpression" && script.variables.get(callee.object) === null;
    if (isGlobal && script.ast.textOf(callee) === "Array.from" && call.arguments.length === 1)
      return only(EACH, demandOnElements(this.of(script, call)));
    const callable = this.code.calleeOf(script, callee);
    return callable ? this.ofArgument(callable, position, this.of(script, call)) : "all";
  }

  /** What is needed of an object literal. One with code of its own can see all of itself. */
  private ofLiteral(script: Script, literal: Node): Demand {
    if (literal.type !== "ObjectExpression") return "all";
    const isPlain = literal.properties.every((part) => {
      if (part.type === "SpreadElement") return true;
      const name = this.nameOf(script, part.key, part.computed);
      return name !== undefined && name !== "__proto__" && name !== "then" && !isFunction(part.value);
    });
    const demand = isPlain ? this.of(script, literal) : "all";
    return demand !== "all" && demand.has(EACH) ? "all" : demand;
  }

  private ofOperand(
    script: Script,
    { operator, left, right }: NodeOf<"BinaryExpression">,
    operand: Node,
  ): Demand {
    const other = operand === left ? right : left;
    if (operator === "===" || operator === "!==") return NOTHING;
    if (operator === "==" || operator === "!=")
      return /^(null|undefined|void 0)$/.test(script.ast.textOf(other)) ? NOTHING : "all";
    const name = operator === "in" && operand === right ? this.nameOf(script, left, true) : undefined;
    return name === undefined ? "all" : only(name, NOTHING);
  }

  private resultAround(script: Script, node: Node, isYielded: boolean): Demand {
    for (const { parent } of script.ast.ancestors(node)) {
      if (!isFunction(parent)) continue;
      const isGenerator = "generator" in parent && parent.generator;
      return isGenerator === isYielded ? (this.results.get(parent) ?? "all") : "all";
    }
    return "all";
  }

  private nameOf(script: Script, key: Node, computed: boolean): string | undefined {
    const captured = computed ? this.code.valueOf(script, key) : undefined;
    return typeof captured === "string" || typeof captured === "number"
      ? String(captured)
      : keyName(key, computed);
  }
}
