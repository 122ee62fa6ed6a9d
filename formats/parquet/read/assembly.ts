// Generates the function that makes rows from the leaves' levels and values. Each shape gets its own code, in
// which every object is a literal and every array has one type, so V8 compiles it to plain loads and stores.
// For leaf 3, say: d3 and r3 are its levels and e3 the next entry in them; v3 is its values and n3 the next.
import { generated } from "../../input/generated.js";
import { keyOf } from "../../../base/shapes.js";
import type { Row } from "../../input/row-maker.js";
import { type Column, type Leaf, leavesOf } from "./columns.js";
import type { LeafReader } from "./leaf-reader.js";
import type { Conversion } from "./values/conversion.js";
import { conversionOf, type ValueRules } from "./values/conversion-of.js";
import { variantMaker } from "./values/variant.js";

/** A field of the rows. Without a column, it is null. */
export interface Field {
  name: string;
  column?: Column;
  rules: ValueRules;
}

export interface Assembly {
  leaves: { leaf: Leaf; conversion: Conversion }[];
  /** Takes a reader for each of the leaves, which has just read `count` rows. */
  rows(readers: LeafReader[], count: number): Row[];
}

type Helper = (value: never) => unknown;
type Generated = (readers: LeafReader[], count: number, helpers: Helper[]) => Row[] | undefined;

export function assemblyOf(fields: Field[]): Assembly {
  const code = new Code();
  const row = code.object(
    fields.map(({ name, column, rules }) => [name, column ? code.value(column, rules) : "null"]),
  );
  const { leaves, helpers } = code;
  const each = (line: (index: number) => string): string => leaves.map((_, index) => line(index)).join("\n");
  const source = `
    ${helpers.map((_, index) => `const h${index} = helpers[${index}];`).join("\n")}
    ${each((i) => `const { definitions: d${i}, repetitions: r${i}, values: v${i} } = readers[${i}];`)}
    ${each((i) => `let e${i} = 0, n${i} = 0;`)}
    const rows = new Array(count);
    for (let row = 0; row < count; row++) {
      ${code.lines.join("\n")}
      rows[row] = ${row};
    }
    ${each((i) => `if (e${i} !== readers[${i}].entries || n${i} !== readers[${i}].valueCount) return;`)}
    return rows;`;
  const assemble = generated<Generated>("readers, count, helpers", source);
  return {
    leaves,
    rows(readers, count) {
      const rows = assemble(readers, count, helpers);
      if (!rows) throw new Error("the parts of a nested column disagree");
      return rows;
    },
  };
}

class Code {
  readonly leaves: Assembly["leaves"] = [];
  readonly helpers: Helper[] = [];
  readonly lines: string[] = [];
  private variables = 0;

  /** Adds the statements that read one value of the column, and returns the variable that holds it. */
  value(column: Column, rules: ValueRules): string {
    const target = `x${this.variables++}`;
    const first = this.leaves.length;
    // A null or an empty list takes one entry of every leaf below it.
    const skip = leavesOf(column)
      .map((_, index) => `e${first + index}++;`)
      .join(" ");
    const below = (level: number, value: string): string =>
      `if (d${first}[e${first}] < ${level}) { ${skip} ${target} = ${value}; } else`;
    const items = (item: () => string): void => {
      this.lines.push(`${below(column.definition + 1, "[]")} { ${target} = []; do {`);
      const made = item();
      this.lines.push(
        `${target}.push(${made}); } while (r${first}[e${first}] === ${column.repetition + 1}); }`,
      );
    };

    this.lines.push(`let ${target};`, column.nullable ? `${below(column.definition, "null")} {` : "{");
    if (column.kind === "leaf") {
      const conversion = conversionOf(column, rules);
      this.leaves.push({ leaf: column, conversion });
      this.lines.push(`e${first}++; ${target} = ${this.call(conversion.finish, `v${first}[n${first}++]`)};`);
    } else if (column.kind === "list") {
      items(() => this.value(column.item, rules));
    } else if (column.kind === "map") {
      const { key, value } = column;
      items(() => `[${this.value(key, rules)}, ${value ? this.value(value, rules) : "null"}]`);
      const hasTextKeys = key.kind === "leaf" && key.type.name === "string";
      this.lines.push(`${target} = ${this.call(hasTextKeys ? objectOf : mapOf, target)};`);
    } else {
      const isVariant = column.kind === "variant";
      const inner = isVariant ? { ...rules, inVariant: true, rawTimes: false } : rules;
      const struct = this.object(column.fields.map((field) => [field.name, this.value(field, inner)]));
      this.lines.push(`${target} = ${this.call(isVariant ? variantMaker(column) : undefined, struct)};`);
    }
    this.lines.push("}");
    return target;
  }

  object(fields: [name: string, value: string][]): string {
    return `{ ${fields.map(([name, value]) => `${keyOf(name)}: ${value}`).join(", ")} }`;
  }

  private call(helper: Helper | undefined, argument: string): string {
    return helper ? `h${this.helpers.push(helper) - 1}(${argument})` : argument;
  }
}

function objectOf(pairs: [string | null, unknown][]): Row {
  if (pairs.some(([key]) => key === null)) throw new Error("a map has a null key");
  return Object.fromEntries(pairs) as Row;
}

function mapOf(pairs: [unknown, unknown][]): Map<unknown, unknown> {
  return new Map(pairs);
}
