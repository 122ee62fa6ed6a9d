import { blameRecord, originOf, withOrigin } from "../../base/culprit.js";
import { FlashoverError } from "../../base/errors.js";
import type { Batch, Batches } from "../../base/records.js";
import { BatchSizer } from "./batch-sizer.js";
import { type FusedLoop, generateLoop, Wait } from "./fused-loop.js";
import type { Stream } from "./operator.js";
import type { Copies, TransformFunction, TransformName } from "./transforms.js";

type Links = readonly { kind: TransformName; label: string }[];
type Running = ReturnType<FusedLoop>;

const MOST_LOOPS = 256;
const loops = new Map<string, FusedLoop>();

/** Chains of the same code share one optimized loop: the tasks of a stage, and the rounds of an iteration. */
function loopFor(
  links: Links,
  functions: readonly (TransformFunction | undefined)[],
  traces: boolean,
): FusedLoop {
  const kinds = links.map((link) => link.kind);
  const key = JSON.stringify([
    kinds,
    traces,
    functions.map((fn) => fn && Function.prototype.toString.call(fn)),
  ]);
  const loop = loops.get(key) ?? generateLoop(kinds, traces);
  if (loops.size === MOST_LOOPS) loops.clear();
  loops.set(key, loop);
  return loop;
}

/** Drives the generated loop of a chain of transforms over a partition. */
export class TransformChain {
  private readonly start: (batch: Batch) => Running;
  private readonly sources: number[] = [];

  constructor(
    links: Links,
    functions: readonly (TransformFunction | undefined)[],
    copies: Copies,
    batchSize: number,
    blame: (error: unknown, label: string) => void,
    /** Whether to follow each record to its line, which costs too much unless the next step is a slow one. */
    traces = false,
  ) {
    const loop = loopFor(links, functions, traces);
    const sizer = new BatchSizer(batchSize);
    this.start = (batch) => {
      const origin = originOf(batch);
      return loop(
        batch,
        functions,
        copies,
        sizer,
        (error, at, record, index) => blame(blameRecord(error, { record, origin, index }), links[at].label),
        this.sources,
      );
    };
  }

  async *run(input: Stream): Batches {
    for await (const batch of input) {
      const origin = originOf(batch);
      for await (const made of awaiting(this.start(batch))) {
        const sources = this.sources.splice(0);
        yield withOrigin(
          made,
          origin && { file: origin.file, sourceOf: (at) => ({ origin, index: sources[at] }) },
        );
      }
    }
  }

  /**
   * Runs on demand and synchronously, unless a function turns out to return promises before the first
   * batch is out. A function need not be declared async to do so.
   */
  runSync(input: Iterable<Batch>): Stream {
    const running = this.overAll(input);
    const first = running.next();
    return first.value instanceof Wait ? awaiting(running, first) : withoutWaiting(running, first);
  }

  private *overAll(input: Iterable<Batch>): Running {
    for (const batch of input) yield* this.start(batch);
  }
}

async function* awaiting(running: Running, next = running.next()): Batches {
  try {
    while (!next.done) {
      if (next.value instanceof Wait) {
        next = await next.value.promise.then(
          (value) => running.next(value),
          (error: unknown) => running.throw(error),
        );
      } else {
        yield next.value;
        next = running.next();
      }
    }
  } finally {
    running.return();
  }
}

function* withoutWaiting(running: Running, next: ReturnType<Running["next"]>): Generator<Batch> {
  try {
    for (; !next.done; next = running.next()) {
      if (!(next.value instanceof Wait)) {
        yield next.value;
        continue;
      }
      next.value.promise.catch(() => {});
      running.throw(
        new FlashoverError(
          "INVALID_ARGUMENT",
          "The function returned a promise for some records only, while a later step was reading its results " +
            "through a plain iterator. Declare the function async.",
        ),
      );
    }
  } finally {
    running.return();
  }
}
