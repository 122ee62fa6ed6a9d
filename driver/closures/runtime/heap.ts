import type { HeapProfiler } from "node:inspector";
import { post, pullFromAnyContext, withObjectId } from "./inspector.js";

/** A snapshot stops the program, and takes several times the heap's size in memory while it is read. */
const MAX_SNAPSHOT_HEAP_MB = 200;

/** Its message continues a refusal. */
export class HeapTooLarge extends Error {}

const receivers = new WeakMap<object, object | undefined>();

/** The questions of one capture that only a heap snapshot answers. It takes at most one, and only if it must. */
export class HeapQuestions {
  private taken: HeapSnapshot | undefined;

  lexicalThis(arrow: object): object | undefined {
    if (!receivers.has(arrow)) receivers.set(arrow, this.snapshot().lexicalThis(arrow));
    return receivers.get(arrow);
  }

  shareVariable(a: object, b: object, name: string): boolean {
    const scope = this.snapshot().scopeHolding(a, name);
    return scope !== undefined && scope === this.snapshot().scopeHolding(b, name);
  }

  close(): void {
    this.taken?.close();
  }

  private snapshot(): HeapSnapshot {
    if (this.taken) return this.taken;
    const usedMb = Math.round(
      process.getBuiltinModule("node:v8").getHeapStatistics().used_heap_size / 2 ** 20,
    );
    if (usedMb <= MAX_SNAPSHOT_HEAP_MB) return (this.taken = new HeapSnapshot());
    throw new HeapTooLarge(
      `finding it takes a heap snapshot, for which the driver's heap is too large (${usedMb} MB; the limit is ${MAX_SNAPSHOT_HEAP_MB} MB)`,
    );
  }
}

interface SnapshotJson {
  snapshot: { meta: { node_fields: string[]; edge_fields: string[]; edge_types: [string[]] } };
  nodes: number[];
  edges: number[];
  strings: string[];
}

/**
 * Answers the two things that [[Scopes]] hides: an arrow function's `this`, and whether two functions
 * share a scope or only have equal ones. It stays in memory, and only the links between objects are read.
 */
class HeapSnapshot {
  private readonly json: SnapshotJson;
  private readonly nodeSize: number;
  private readonly idField: number;
  /** By node: where its edges start. */
  private readonly firstEdges: Uint32Array;

  constructor() {
    const stream = process.getBuiltinModule("node:v8").getHeapSnapshot({ exposeNumericValues: true });
    const chunks: Buffer[] = [];
    for (let chunk: unknown; (chunk = stream.read());) chunks.push(chunk as Buffer);
    stream.destroy();
    this.json = JSON.parse(Buffer.concat(chunks).toString()) as SnapshotJson;

    const { nodes, snapshot } = this.json;
    const { node_fields: nodeFields, edge_fields: edgeFields } = snapshot.meta;
    const countField = nodeFields.indexOf("edge_count");
    this.nodeSize = nodeFields.length;
    this.idField = nodeFields.indexOf("id");
    this.firstEdges = new Uint32Array(nodes.length / this.nodeSize + 1);
    for (let node = 0; node * this.nodeSize < nodes.length; node++) {
      this.firstEdges[node + 1] =
        this.firstEdges[node] + nodes[node * this.nodeSize + countField] * edgeFields.length;
    }
  }

  /** A number for the scope in which a function finds a variable. It means nothing in another snapshot. */
  scopeHolding(fn: object, name: string): number | undefined {
    let scope = this.follow(this.nodeOf(fn), "internal", "context");
    while (scope !== undefined && this.follow(scope, "context", name) === undefined) {
      scope = this.follow(scope, "internal", "previous");
    }
    return scope;
  }

  /** Undefined when `this` is no object. */
  lexicalThis(arrow: object): object | undefined {
    const node = this.follow(this.scopeHolding(arrow, "this"), "context", "this");
    if (node === undefined) return undefined;
    const objectId = String(this.json.nodes[node * this.nodeSize + this.idField]);
    return withObjectId(arrow, (_, objectGroup) => {
      let found: HeapProfiler.GetObjectByHeapObjectIdReturnType;
      try {
        found = post("HeapProfiler.getObjectByHeapObjectId", { objectId, objectGroup });
      } catch {
        // The inspector hands out only objects.
        return undefined;
      }
      return pullFromAnyContext(found.result);
    });
  }

  /** Stops V8 from tracking every object that it moves. */
  close(): void {
    post("HeapProfiler.disable");
  }

  private nodeOf(value: object): number | undefined {
    const { heapSnapshotObjectId } = withObjectId(value, (objectId) =>
      post<HeapProfiler.GetHeapObjectIdReturnType>("HeapProfiler.getHeapObjectId", { objectId }),
    );
    const [{ nodes }, id] = [this.json, Number(heapSnapshotObjectId)];
    for (let at = this.idField; at < nodes.length; at += this.nodeSize) {
      if (nodes[at] === id) return (at - this.idField) / this.nodeSize;
    }
    return undefined;
  }

  /** An edge is three numbers: its type, its name and its target. */
  private follow(node: number | undefined, type: string, name: string): number | undefined {
    if (node === undefined) return undefined;
    const { edges, strings, snapshot } = this.json;
    const {
      edge_types: [types],
      edge_fields: fields,
    } = snapshot.meta;
    for (let at = this.firstEdges[node]; at < this.firstEdges[node + 1]; at += fields.length) {
      if (types[edges[at]] === type && strings[edges[at + 1]] === name) return edges[at + 2] / this.nodeSize;
    }
    return undefined;
  }
}
