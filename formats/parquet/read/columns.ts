// Turns the footer's flat list of schema elements into the tree of the values that are read.
import type { SchemaElement } from "hyparquet";
import { type LeafType, leafTypeOf } from "./leaf-types.js";

const MAX_DEPTH = 200;

interface Common {
  name: string;
  fieldId?: number;
  nullable: boolean;
  element: SchemaElement;
  /** The definition level from which the value is not null. Items of a list or map are one higher. */
  definition: number;
  /** How many lists and maps enclose the value. */
  repetition: number;
}

export interface Leaf extends Common {
  kind: "leaf";
  type: LeafType;
  /** Its place among the column chunks of a row group. */
  index: number;
  path: string;
}

export type Column =
  | Leaf
  | (Common & { kind: "struct" | "variant"; fields: Column[] })
  | (Common & { kind: "list"; item: Column })
  | (Common & { kind: "map"; key: Column; value?: Column });

/** A node of the schema as it is written. Its levels count its own repetition. */
interface Node {
  element: SchemaElement;
  children: Node[];
  path: string[];
  index: number;
  definition: number;
  repetition: number;
}

/** `geometries` names the top-level columns that GeoParquet's metadata describes. */
export function columnsOf(elements: SchemaElement[], geometries: readonly string[]): Column[] {
  return treeOf(elements).map((node) => {
    const column = fieldOf(node);
    const isGeometry =
      column.kind === "leaf" && column.type.name === "bytes" && geometries.includes(column.name);
    return isGeometry ? { ...column, type: { name: "geometry" } } : column;
  });
}

export function leavesOf(column: Column): Leaf[] {
  switch (column.kind) {
    case "leaf":
      return [column];
    case "list":
      return leavesOf(column.item);
    case "map":
      return [...leavesOf(column.key), ...(column.value ? leavesOf(column.value) : [])];
    default:
      return column.fields.flatMap(leavesOf);
  }
}

function treeOf(elements: SchemaElement[]): Node[] {
  let next = 1;
  let leaves = 0;
  const childrenOf = (parent: Omit<Node, "children" | "index">): Node[] => {
    const children: Node[] = [];
    while (children.length < (parent.element.num_children ?? 0)) {
      const element = elements.at(next++);
      if (!element || parent.path.length > MAX_DEPTH) throw new Error("the schema is malformed");
      const node = {
        element,
        path: [...parent.path, element.name],
        definition: parent.definition + (element.repetition_type === "REQUIRED" ? 0 : 1),
        repetition: parent.repetition + (element.repetition_type === "REPEATED" ? 1 : 0),
      };
      children.push({ ...node, index: element.num_children ? -1 : leaves++, children: childrenOf(node) });
    }
    return children;
  };
  const fields =
    elements.length > 0 ? childrenOf({ element: elements[0], path: [], definition: 0, repetition: 0 }) : [];
  if (next !== elements.length) throw new Error("the schema is malformed");
  return fields;
}

const isRepeated = ({ element }: Node): boolean => element.repetition_type === "REPEATED";

function commonOf({ element, definition, repetition }: Node): Common {
  const nullable = element.repetition_type !== "REQUIRED" && element.repetition_type !== "REPEATED";
  return { name: element.name, fieldId: element.field_id, nullable, element, definition, repetition };
}

/** A repeated field outside a list or map is itself a list, which is never null. */
function fieldOf(node: Node): Column {
  if (!isRepeated(node)) return valueOf(node);
  const levels = { definition: node.definition - 1, repetition: node.repetition - 1 };
  return { ...commonOf(node), ...levels, kind: "list", item: valueOf(node) };
}

/** One occurrence of a node. */
function valueOf(node: Node): Column {
  const { element, children, index, path } = node;
  const common = commonOf(node);
  if (children.length === 0)
    return { ...common, kind: "leaf", type: leafTypeOf(element), index, path: path.join(".") };
  const annotation = element.logical_type?.type ?? element.converted_type;
  const [inner] = children;
  if (children.length === 1 && isRepeated(inner)) {
    if (annotation === "LIST") return { ...common, kind: "list", item: itemOf(inner, element.name) };
    // Some old writers put MAP_KEY_VALUE where MAP belongs.
    if ((annotation === "MAP" || annotation === "MAP_KEY_VALUE") && [1, 2].includes(inner.children.length)) {
      const [key, value] = inner.children.map(fieldOf);
      return { ...common, kind: "map", key, value };
    }
  }
  return { ...common, kind: annotation === "VARIANT" ? "variant" : "struct", fields: children.map(fieldOf) };
}

/** The format's rules for older lists, in which the repeated node is the item and not a wrapper of it. */
function itemOf(repeated: Node, listName: string): Column {
  const { children, element } = repeated;
  const isItem =
    children.length !== 1 ||
    isRepeated(children[0]) ||
    element.name === "array" ||
    element.name === `${listName}_tuple`;
  return valueOf(isItem ? repeated : children[0]);
}
