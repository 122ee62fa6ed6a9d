import type { PlanOutput, Routing, Transform } from "../../task-handler/protocol/plan.js";
import type { Capture } from "../closures/capturer.js";
import type { StageInfo, StepInfo } from "../events/events.js";
import {
  type Definition,
  labelOf,
  type Node,
  type OperatorDefinition,
  parentsOf,
  type Shape,
  type SourceDefinition,
  type Spread,
  type Storage,
} from "./lineage.js";
import { type Part, Pipeline } from "./pipeline.js";
import { misaligned, settle, shapeOf } from "./shape.js";
import { Stage, type StageTraits } from "./stage.js";
import { MergeLevel, persistedUpstream, shuffledUpstream, type Upstream } from "./upstream.js";

/** V8 stops inlining, and then optimizing, as a function grows. */
const MAX_FUSED_TRANSFORMS = 24;

export interface PlannerServices {
  listSplits(source: SourceDefinition, step: StepInfo): Promise<readonly unknown[]>;
  /** Base64 values, and the classes that they need. */
  encode(values: readonly unknown[], step: StepInfo): { encoded: string[]; classes: Capture[] };
  /** The classes inside the broadcasts that these captures reach. */
  sharedClasses(captures: readonly Capture[]): Capture[];
  onStage(stage: Stage): void;
}

/** Remembers a result for each key, but not a failure: a missing file may be there at the next action. */
class Memo<K extends object, V> {
  private readonly promises = new WeakMap<K, Promise<V>>();

  get(key: K, compute: () => Promise<V>): Promise<V> {
    let promise = this.promises.get(key);
    if (!promise) {
      // Starting on a fresh stack lets the recursion go as deep as the lineage.
      promise = Promise.resolve().then(compute);
      promise.catch(() => this.promises.delete(key));
      this.promises.set(key, promise);
    }
    return promise;
  }
}

/** Cuts lineages into stages, at shuffles and at persisted RDDs. Later actions get the same stages again. */
export class Planner {
  private nextStageId = 0;
  private readonly shapes = new Memo<Node, Shape>();
  private readonly splits = new Memo<SourceDefinition, string[]>();
  private readonly data = new Memo<OperatorDefinition, ReturnType<PlannerServices["encode"]>>();
  private readonly shuffles = new Memo<Definition, Upstream>();
  private readonly persisted = new Memo<Storage, Stage>();
  private readonly checkpoints = new Memo<Node, void>();

  constructor(private readonly services: PlannerServices) {}

  /** Lists files where it must, and runs no job. */
  async resolveShape(node: Node): Promise<Shape> {
    if (node.shape) return node.shape;
    return this.shapes.get(node, async () => {
      const { definition } = node;
      if (definition.kind === "source") await this.splitsOf(definition, node.step);
      await Promise.all(parentsOf(definition).map((parent) => this.resolveShape(parent)));
      settle(node);
      if (node.shape) return node.shape;
      throw misaligned(node);
    });
  }

  async resultStage(node: Node, traits: StageTraits): Promise<Stage> {
    await this.resolveShape(node);
    return this.stage("result", await this.partOf(node, new Memo()), { kind: "result" }, { traits });
  }

  private stage(
    kind: StageInfo["kind"],
    root: Part,
    output: PlanOutput,
    extra: { traits?: StageTraits; step?: StepInfo; capture?: Capture; storage?: Storage } = {},
  ): Stage {
    const pipeline = new Pipeline(root);
    const info = {
      stageId: this.nextStageId++,
      kind,
      numPartitions: root.numPartitions,
      steps: [...new Set([...pipeline.steps, ...(extra.step ? [extra.step] : [])])],
      parentIds: pipeline.upstreamStages.map((parent) => parent.id),
    };
    const captures = [...pipeline.captures, ...(extra.capture ? [extra.capture] : [])];
    const stage = new Stage(info, pipeline, output, captures, extra.traits);
    stage.storage = extra.storage;
    stage.addClasses(this.services.sharedClasses([...captures, ...stage.classes.values()]));
    this.services.onStage(stage);
    return stage;
  }

  private partOf(node: Node, parts: Memo<Node, Part>): Promise<Part> {
    return parts.get(node, async () => {
      if (node.checkpoint) await this.checkpoints.get(node, node.checkpoint);
      const { storage } = node;
      if (!storage) return this.computedPart(node, parts);
      const stage = await this.persisted.get(storage, async () =>
        this.stage("persist", await this.computedPart(node, new Memo()), { kind: "persist" }, { storage }),
      );
      const cache = !storage.level.startsWith("DISK");
      return blocksPart(node.step, shapeOf(node).numPartitions, persistedUpstream(stage), cache);
    });
  }

  private async computedPart(node: Node, parts: Memo<Node, Part>): Promise<Part> {
    const { definition, step } = node;
    const label = labelOf(step);
    const { numPartitions } = shapeOf(node);
    const leaf = leafPart(step, numPartitions);
    switch (definition.kind) {
      case "inline": {
        const dataFor = (partition: number): string => definition.slices[partition].toString("base64");
        return { ...leaf, plan: { kind: "inline", label }, classes: definition.classes, dataFor };
      }
      case "source": {
        const splits = await this.splitsOf(definition, step);
        const { reader, classes } = definition;
        const plan = {
          kind: "source",
          label,
          reader: reader.value,
          versioned: definition.plan.versioned,
        } as const;
        return { ...leaf, plan, captures: [reader], classes, dataFor: (partition) => splits[partition] };
      }
      case "shuffle": {
        const upstream = await this.shuffles.get(definition, () =>
          this.shuffle(node, definition.parents[0], definition.spread),
        );
        return blocksPart(step, numPartitions, upstream, false);
      }
      case "transform": {
        const { chain, input } = fusableChain(node);
        const steps = chain.map((link) => link.node.step);
        const plan = {
          kind: "transforms",
          label: labelOf(steps[0]),
          transforms: chain.map((link) => link.transform),
        } as const;
        const captures = chain.flatMap((link) => link.fn ?? []);
        return { ...leaf, plan, steps, captures, inputs: [await this.partOf(input, parts)] };
      }
      case "operator": {
        const { operator, params, layout, data } = definition;
        const inputs = await Promise.all(definition.parents.map((parent) => this.partOf(parent, parts)));
        const values =
          data && (await this.data.get(definition, async () => this.services.encode(await data(), step)));
        return {
          ...leaf,
          plan: {
            kind: "operator",
            label,
            operator,
            params: params?.value,
            mayReuse: params?.changes?.objects,
          },
          inputs,
          layout,
          captures: params ? [params] : [],
          classes: values?.classes,
          dataFor: values && ((partition) => values.encoded[partition]),
        };
      }
      default:
        return this.partOf(definition.parents[0], parts);
    }
  }

  private async shuffle(node: Node, parent: Node, spread: Spread): Promise<Upstream> {
    const { step } = node;
    const [root, routing] = await Promise.all([this.partOf(parent, new Memo()), routingOf(spread, parent)]);
    const { numPartitions } = shapeOf(node);
    const level =
      spread.kind === "neighbours" ? undefined : MergeLevel.for(root.numPartitions, numPartitions);
    const pairs = "partitioning" in spread && spread.barePairs;
    const output = {
      kind: "shuffle",
      pairs,
      numPartitions,
      groupSize: level?.reducersPerGroup ?? 1,
      routing,
    } as const;
    const capture = "partitioning" in spread ? spread.partitioning.capture : undefined;
    const maps = this.stage("shuffle", root, output, { step, capture });
    if (!level) return shuffledUpstream(maps);
    const merging = blocksPart(step, level.numMergers, level.fromMaps(maps), false);
    return level.fromMergers(this.stage("merge", merging, { kind: "persist" }));
  }

  private splitsOf(source: SourceDefinition, step: StepInfo): Promise<string[]> {
    return this.splits.get(source, async () => {
      const { encoded, classes } = this.services.encode(await this.services.listSplits(source, step), step);
      source.classes = [...source.classes, ...classes];
      return (source.splits = encoded);
    });
  }
}

function leafPart(step: StepInfo, numPartitions: number): Omit<Part, "plan"> {
  return { steps: [step], numPartitions, inputs: [], layout: { kind: "aligned" }, captures: [] };
}

function blocksPart(step: StepInfo, numPartitions: number, upstream: Upstream, cache: boolean): Part {
  return {
    ...leafPart(step, numPartitions),
    plan: { kind: "blocks", label: labelOf(step), cache },
    upstream,
  };
}

async function routingOf(spread: Spread, parent: Node): Promise<Routing> {
  if ("partitioning" in spread) {
    const placement = await spread.partitioning.placement();
    const sorting = placement.kind === "range" && { sorts: spread.sorts };
    return { kind: "keyed", by: spread.kind, placement: { ...placement, ...sorting } };
  }
  return spread.kind === "roundRobin"
    ? { kind: "roundRobin" }
    : { kind: "neighbours", inputPartitions: shapeOf(parent).numPartitions };
}

interface Link {
  node: Node;
  transform: Transform;
  fn?: Capture;
}

/** The transforms that end at `last` and can run as one loop, and the node that feeds them. */
function fusableChain(last: Node): { chain: Link[]; input: Node } {
  const chain: Link[] = [];
  let node = last;
  while (chain.length < MAX_FUSED_TRANSFORMS && !chain[0]?.transform.concurrency) {
    const { definition } = node;
    if (definition.kind !== "transform") break;
    if (node !== last && (node.storage || node.checkpoint || definition.concurrency)) break;
    const { fn, concurrency } = definition;
    const transform = {
      kind: definition.transform,
      label: labelOf(node.step),
      fn: fn?.value,
      concurrency,
      mayReuse: fn?.changes?.objects,
    };
    chain.unshift({ node, transform, fn });
    node = definition.parents[0];
  }
  return { chain, input: node };
}
