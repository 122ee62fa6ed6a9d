import { type Ast, isCallee, isTarget, keyName, memberChain, type Node } from "./ast.js";

/** What a function does with a value. If it only names members, the others need not travel. */
export class Usage {
  /** The value itself is passed on, compared, or indexed by a computed key. */
  whole = false;
  /** It is called as a method, and so sees the object that holds it. */
  called = false;
  assigned = false;
  readonly members = new Map<string, Usage>();

  static ofWhole(): Usage {
    return Object.assign(new Usage(), { whole: true });
  }

  member(name: string): Usage {
    let usage = this.members.get(name);
    if (!usage) this.members.set(name, (usage = new Usage()));
    return usage;
  }

  /** Records the expression around `node`, which stands for this value. Tells whether it changes a member. */
  record(ast: Ast, node: Node): boolean {
    const { path, end } = memberChain(ast, node);
    const leaf = path.reduce<Usage>((usage, name) => usage.member(name), this);
    const names = destructuredNames(ast, end);
    for (const name of names ?? []) leaf.member(name).whole = true;
    leaf.whole ||= !names;
    leaf.called ||= isCallee(ast, end);
    leaf.assigned ||= isTarget(ast, end);
    return changesMember(ast, node);
  }

  merge(other: Usage): this {
    this.whole ||= other.whole;
    this.called ||= other.called;
    this.assigned ||= other.assigned;
    for (const [name, usage] of other.members) this.member(name).merge(usage);
    return this;
  }
}

/** The names in `const { a, b } = node`. */
function destructuredNames(ast: Ast, node: Node): string[] | undefined {
  const parent = ast.parentOf(node);
  if (parent.type !== "VariableDeclarator" || parent.id.type !== "ObjectPattern") return undefined;
  const names = parent.id.properties.map((part) =>
    part.type === "Property" ? keyName(part.key, part.computed) : undefined,
  );
  return names.length > 0 && names.every((name) => name !== undefined) ? names : undefined;
}

/** `node.a = 1`, `node[k].b++` and the like. */
export function changesMember(ast: Ast, node: Node): boolean {
  let end = node;
  for (const { parent, child } of ast.ancestors(node)) {
    if (parent.type !== "MemberExpression" || parent.object !== child) break;
    end = parent;
  }
  return end !== node && isTarget(ast, end);
}

const MUTATORS =
  /^((set|add|push|pop|shift|unshift|splice|sort|reverse|fill|delete|remove|clear|assign|insert|put|append|update|use|extend|register|define|configure|enable|disable|load|on|next)([A-Z]\w*)?)$/;

/** Whether a method is named as those are that change their object. */
export function isMutator(name: string): boolean {
  return MUTATORS.test(name);
}

/** For `a.b[k] = 1` or `a.b.push(1)`, given the whole member expression: the node `a`. */
export function changedRoot(ast: Ast, node: Node): Node | undefined {
  if (node.type !== "MemberExpression") return undefined;
  if (
    !isTarget(ast, node) &&
    !(isCallee(ast, node) && isMutator(keyName(node.property, node.computed) ?? ""))
  )
    return undefined;
  let root: Node = node;
  while (root.type === "MemberExpression") root = root.object;
  return root;
}
