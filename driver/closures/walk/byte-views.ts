import { types } from "node:util";
import type { GraphNode, Ref } from "../../../task-handler/closures/graph.js";
import type { Walk } from "./walk.js";

interface Found {
  view: ArrayBufferView;
  ref: Ref;
}

function typeOf(view: ArrayBufferView): string {
  return Buffer.isBuffer(view) ? "Buffer" : String(Reflect.get(view, Symbol.toStringTag));
}

function bytesNode(type: string, buffer: ArrayBufferLike, offset: number, length: number): GraphNode {
  return { kind: "bytes", type, base64: Buffer.from(buffer, offset, length).toString("base64") };
}

/**
 * A view travels with its own bytes alone, since a small Buffer lies in a pool with other people's. Views that
 * overlap still share their memory on the worker.
 */
export class ByteViews {
  private readonly byBuffer = new Map<ArrayBufferLike, Found[]>();

  constructor(private readonly walk: Walk) {}

  add(value: ArrayBufferView | ArrayBuffer, ref: Ref): void {
    const buffer = types.isArrayBuffer(value) ? value : value.buffer;
    if (!this.byBuffer.has(buffer)) this.byBuffer.set(buffer, []);
    if (!types.isArrayBuffer(value)) this.byBuffer.get(buffer)?.push({ view: value, ref });
  }

  write(): void {
    const { walk } = this;
    for (const [buffer, views] of this.byBuffer) {
      const captured = walk.find(buffer);
      if (captured) {
        walk.nodes[captured.$] = bytesNode("ArrayBuffer", buffer, 0, buffer.byteLength);
        this.writeWindows(views, captured, 0);
        continue;
      }
      for (const { start, end, group } of overlapping(views)) {
        if (group.length === 1) {
          walk.nodes[group[0].ref.$] = bytesNode(typeOf(group[0].view), buffer, start, end - start);
        } else {
          // Padded in front, to keep each view aligned.
          const padded = Buffer.concat([Buffer.alloc(start % 8), Buffer.from(buffer, start, end - start)]);
          const shared = walk.add({ kind: "bytes", type: "ArrayBuffer", base64: padded.toString("base64") });
          this.writeWindows(group, shared, start - (start % 8));
        }
      }
    }
  }

  private writeWindows(views: readonly Found[], buffer: Ref, start: number): void {
    for (const { view, ref } of views) {
      const length = types.isTypedArray(view) ? view.length : view.byteLength;
      this.walk.nodes[ref.$] = {
        kind: "window",
        type: typeOf(view),
        buffer,
        offset: view.byteOffset - start,
        length,
      };
    }
  }
}

function overlapping(views: readonly Found[]): { start: number; end: number; group: Found[] }[] {
  const spans: ReturnType<typeof overlapping> = [];
  for (const found of views.toSorted((a, b) => a.view.byteOffset - b.view.byteOffset)) {
    const { byteOffset: start, byteLength } = found.view;
    if (start >= (spans.at(-1)?.end ?? 0)) spans.push({ start, end: start, group: [] });
    const span = spans[spans.length - 1];
    span.end = Math.max(span.end, start + byteLength);
    span.group.push(found);
  }
  return spans;
}
