import { type Ast, isFunction, keyName, type Node, type NodeOf } from "./ast.js";
import { type Edit, insert, replace } from "./edits.js";

/** The name by which generated code reaches its ClassParts. */
export const PARTS = "$flashover";

export interface Method {
  isStatic: boolean;
  /** Undefined for a computed key. */
  name: string | undefined;
  text: string;
}

/** A key that was computed when the class was defined: that of a method, or a variable that names a field. */
export type ComputedKey = Method | { variable: string };

/** How to define a class again without running any of the code that its definition ran. */
export interface ClassShape {
  extends: boolean;
  methods: Method[];
  keys: ComputedKey[];
  /** Every #private name that it declares. */
  privateNames: string[];
  /** Undefined if instances have no #private members at all. */
  privateFields: string[] | undefined;
  staticPrivateFields: string[];
  edits: Edit[];
  problem?: string;
}

export function classShape(ast: Ast, node: NodeOf<"ClassExpression">): ClassShape {
  const members = node.body.body.filter((member) => member.type !== "StaticBlock");
  const privates = members.filter(({ key }) => key.type === "PrivateIdentifier");
  const nameOf = (member: (typeof members)[number]): string | undefined =>
    keyName(member.key, member.computed);
  const fields = (isStatic: boolean): string[] =>
    privates.flatMap((member) =>
      member.type === "PropertyDefinition" && member.static === isStatic ? (nameOf(member) ?? []) : [],
    );
  const branded = privates.some((member) => !member.static);
  const shape: ClassShape = {
    extends: Boolean(node.superClass),
    methods: [],
    keys: [],
    privateNames: privates.flatMap((member) => nameOf(member) ?? []),
    privateFields: branded ? fields(false) : undefined,
    staticPrivateFields: fields(true),
    edits: node.superClass ? [replace(node.superClass, ` ${PARTS}.heritage`)] : [],
  };
  const passKey = (key: Node, value: ComputedKey): number =>
    shape.edits.push(replace(key, `${PARTS}.keys[${shape.keys.push(value) - 1}]`));

  for (const member of node.body.body) {
    if (member.type === "StaticBlock") {
      shape.edits.push(replace(member, ";"));
    } else if (member.type === "MethodDefinition") {
      const method = { isStatic: member.static, name: nameOf(member), text: ast.textOf(member) };
      shape.methods.push(method);
      if (method.name === undefined) passKey(member.key, method);
      if (branded && member.kind === "constructor")
        shape.edits.push(...guardConstructor(member.value, shape.extends));
    } else if (member.static) {
      shape.edits.push(
        replace(member, member.key.type === "PrivateIdentifier" ? `static #${member.key.name};` : ";"),
      );
    } else {
      const { key, value } = member;
      if (member.computed && key.type === "Identifier") passKey(key, { variable: key.name });
      else if (nameOf(member) === undefined && !/^Symbol\.\w+$/.test(ast.textOf(key))) {
        shape.problem = `computes the name of the field [${ast.textOf(key)}]`;
      }
      if (branded && value && value.type !== "Literal" && !isFunction(value)) {
        shape.edits.push(insert(value.start, `${PARTS}.blank ? void 0 : (`), insert(value.end, ")"));
      }
    }
  }

  const accessors = privates.map((member) => {
    const head = (kind: string): string =>
      `${member.static ? "static " : ""}${kind} [${PARTS}.key("${nameOf(member)}")]`;
    return `;${head("get")}() { return this.${nameOf(member)} } ${head("set")}(value) { this.${nameOf(member)} = value }`;
  });
  shape.edits.push(insert(node.end - 1, [...new Set(accessors)].join("")));
  return shape;
}

function guardConstructor(
  { start, end, params, body }: NodeOf<"FunctionExpression">,
  derived: boolean,
): Edit[] {
  const guard = `if (${PARTS}.blank) { ${derived ? "super(); " : ""}return }`;
  if (params.every((param) => param.type === "Identifier")) return [insert(body.start + 1, guard)];
  // Defaults and patterns run before the body, so they move into an arrow function behind the guard.
  return [
    insert(start, `(...${PARTS}Arguments) { ${guard} return (`),
    replace({ start: params[params.length - 1].end, end: body.start }, ") => "),
    insert(end, `)(...${PARTS}Arguments) }`),
  ];
}
