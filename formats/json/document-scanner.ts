import { preview } from "../../base/records.js";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isEnd,
  isSpace,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  ValueScanner,
} from "./value-scanner.js";

/** `line` counts from 0. */
export type Found = { line: number; text: string } | { line: number; problem: string; truncated?: true };

/** What comes next. */
type State =
  | "document"
  | "first element"
  | "element"
  | "after element"
  | "first key"
  | "key"
  | "colon"
  | "field"
  | "after field";

/** What the current value is. An ignored one is not held, so it may be of any size. */
type Role = "record" | "key" | "null" | "ignored";

const LETTER_N = 0x6e;
const MAX_KEYS_IN_MESSAGE = 12;

export interface DocumentShape {
  /** The keys that lead to the array of records in each document. */
  path: readonly string[];
  /** Without a path: one top-level array may follow another. */
  joinsArrays: boolean;
}

/**
 * Finds where the records of a document begin and end, so that each can be parsed by itself: the elements
 * of the array at the path, or of the array that the text starts with, or else its top-level values.
 */
export class DocumentScanner {
  /** The part of the current value that came in earlier pieces, and the line on which it starts. */
  held = "";
  valueLine = 0;
  private readonly values = new ValueScanner();
  private state: State = "document";
  private role: Role = "record";
  /** What the first top-level value was, where there is no path. */
  private top?: "array" | "value";
  /** The objects on the path that are open, and the last key that was read. */
  private level = 0;
  private key = "";
  /** Whether this document has had its array, and until then the keys of the deepest object on the path. */
  private hasRecords = false;
  private keys: string[] = [];

  constructor(private readonly shape: DocumentShape) {}

  /** Stop at the first problem. */
  *scan(piece: string): Generator<Found> {
    const { values } = this;
    for (let at = 0; at < piece.length;) {
      if (!values.inValue) {
        const code = piece.charCodeAt(at);
        const problem = isSpace(code) ? undefined : this.between(code);
        if (problem !== undefined) return yield { line: values.line, problem };
        if (!values.inValue) values.pass(piece.charCodeAt(at++));
        continue;
      }
      const end = values.endOfValue(piece, at);
      if (this.role !== "ignored") this.held += piece.slice(at, end);
      at = end;
      const found = values.inValue ? undefined : this.release();
      if (found) yield found;
    }
  }

  *finish(): Generator<Found> {
    const { isOpen, inValue, line } = this.values;
    if (isOpen || this.state !== "document") {
      const problem = "a value never ends, so the file is truncated or a bracket or quote is missing";
      yield { line: isOpen ? this.valueLine : line, problem, truncated: true };
    } else if (inValue) yield { line: this.valueLine, text: this.held };
  }

  private release(): Found | undefined {
    const { held: text, valueLine: line, role } = this;
    this.held = "";
    if (role === "record") return { line, text };
    if (role === "null" && text !== "null") return { line, problem: `${preview(text)} is not valid JSON` };
    if (role !== "key") return undefined;
    try {
      this.key = JSON.parse(text) as string;
    } catch {
      return { line, problem: `the key ${preview(text)} is not valid JSON` };
    }
    if (this.keys.length < MAX_KEYS_IN_MESSAGE) this.keys.push(preview(this.key));
    return undefined;
  }

  /** Takes a character that is outside any value, and returns what is wrong with it. */
  private between(code: number): string | undefined {
    switch (this.state) {
      case "document":
        return this.shape.path.length > 0 ? this.openDocument(code) : this.topValue(code);
      case "first element":
        return code === CLOSE_ARRAY ? this.closeArray() : this.value(code, "record", "after element");
      case "element":
        return this.value(code, "record", "after element");
      case "after element":
        if (code === CLOSE_ARRAY) return this.closeArray();
        return code === COMMA ? this.expect("element") : "a comma is missing between two elements";
      case "first key":
      case "key":
        if (code === CLOSE_OBJECT && this.state === "first key") return this.closeObject();
        return code === QUOTE ? this.value(code, "key", "colon") : "a key in double quotes is missing";
      case "colon":
        return code === COLON ? this.expect("field") : `a colon is missing after ${preview(this.key)}`;
      case "field":
        return this.field(code);
      case "after field":
        if (code === CLOSE_OBJECT) return this.closeObject();
        return code === COMMA ? this.expect("key") : "a comma is missing between two fields";
    }
  }

  private topValue(code: number): string | undefined {
    if (this.top === "array" && code !== OPEN_ARRAY)
      return 'more follows the array. If each line is a record, pass layout: "lines"';
    if (this.top === "array" && !this.shape.joinsArrays) {
      return (
        'another array follows the first. If each array is a record, on one line, pass layout: "lines". ' +
        'For the elements of them all, pass layout: "document"'
      );
    }
    this.top ??= code === OPEN_ARRAY ? "array" : "value";
    return this.top === "array" ? this.expect("first element") : this.value(code, "record", "document");
  }

  private openDocument(code: number): string | undefined {
    if (code !== OPEN_OBJECT) {
      const remedy =
        code === OPEN_ARRAY ? "For the elements of this array, leave that option out" : "Correct it";
      return `the records option needs an object, but "${String.fromCharCode(code)}" starts none. ${remedy}`;
    }
    this.hasRecords = false;
    return this.openObject();
  }

  private field(code: number): string | undefined {
    const { path } = this.shape;
    if (this.key !== path[this.level - 1]) return this.value(code, "ignored", "after field");
    if (this.hasRecords) return `the key ${preview(this.key)} appears twice in one object. Correct it`;
    const isLast = this.level === path.length;
    if (code === OPEN_OBJECT && !isLast) return this.openObject();
    if (isLast && (code === OPEN_ARRAY || code === LETTER_N)) {
      this.hasRecords = true;
      // Go writes an empty list as null.
      return code === OPEN_ARRAY ? this.expect("first element") : this.value(code, "null", "after field");
    }
    const deeper = JSON.stringify([...path, "items"]);
    const remedy =
      code === OPEN_OBJECT ? `Name the array inside it, as in records: ${deeper}` : "Correct records";
    return `${preview(this.key)} is not an ${isLast ? "array" : "object"}. ${remedy}`;
  }

  private openObject(): undefined {
    this.level++;
    this.keys = [];
    return this.expect("first key");
  }

  private closeObject(): string | undefined {
    if (this.hasRecords) return this.expect(--this.level > 0 ? "after field" : "document");
    const wanted = this.shape.path[this.level - 1];
    const remedy = wanted.includes(".")
      ? `For an array further down, list the keys, as in records: ${JSON.stringify(wanted.split("."))}`
      : "Correct records, or leave this file out of the path";
    return `the object has no key ${preview(wanted)}. Its keys are [${this.keys.join(", ")}]. ${remedy}`;
  }

  private closeArray(): undefined {
    return this.expect(this.level > 0 ? "after field" : "document");
  }

  private value(code: number, role: Role, next: State): string | undefined {
    if (isEnd(code)) return `a value is missing before the "${String.fromCharCode(code)}"`;
    this.values.inValue = true;
    this.valueLine = this.values.line;
    this.role = role;
    return this.expect(next);
  }

  private expect(state: State): undefined {
    this.state = state;
    return undefined;
  }
}
