import type { Routing, Transform } from "../../task-handler/protocol/plan.js";
import { covers, type Demand } from "../../task-handler/operators/demand.js";
import type { Capture } from "../closures/capturer.js";
import type { StepInfo } from "../events/events.js";
import type { Pruning } from "../files/io-plans.js";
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
import { ByNeed, Memo } from "./memo.js";
import { demandToShuffle, describeScan, type Need, needOfParent, scanOf, WHOLE } from "./needs.js";
import { blocksPart, leafPart } from "./parts.js";
import type { Part } from "./pipeline.js";
import { attachPruned, type Prunable, prunableFilters } from "./pruning.js";
import { misaligned, settle, shapeOf } from "./shape.js";
import { StageMaker, type StageServices } from "./stage-maker.js";
import type { Stage, StageTraits } from "./stage.js";
import { persistedUpstream, type Upstream } from "./upstream.js";

/** V8 stops inlining, and then optimizing, as a function grows. */
const MAX_FUSED_TRANSFORMS = 24;

export interface PlannerServices extends StageServices {
  listSplits(source: SourceDefinition, pruning?: Pruning): Promise<readonly unknown[]>;
  /** Base64 values, and the classes that they need. */
  encode(values: readonly unknown[], step: StepInfo): { encoded: string[]; classes: Capture[] };
  /** False has every table read whole, which tests compare with. */
  pushesDown: boolean;
}

/** Cuts lineages into stages, at shuffles and at persisted RDDs. Later actions get the same stages again. */
export class Planner {
  private readonly maker: StageMaker;
  private readonly shapes = new Memo<Node, Shape>();
  private readonly splits = new Memo<SourceDefinition, string[]>();
  private readonly data = new Memo<OperatorDefinition, ReturnType<PlannerServices["encode"]>>();
  /** Each shuffle, as it has been written for what actions needed of it. */
  private readonly shuffles = new WeakMap<Definition, Demand[]>();
  private readonly upstreams = new ByNeed<Definition, Upstream>();
  private readonly prunings = new Memo<Node, void>();
  private readonly persisted = new Memo<Storage, Stage>();
  private readonly checkpoints = new Memo<Node, void>();

  constructor(private readonly services: PlannerServices) {
    this.maker = new StageMaker(services);
  }

  /** Lists files where it must, and runs no job. */
  async resolveShape(node: Node): Promise<Shape> {
    const filters = this.services.pushesDown ? prunableFilters(node) : [];
    await Promise.all(
      filters.map((filter) => this.prunings.get(filter.chain.at(-1) as Node, () => this.prune(filter))),
    );
    return this.settled(node);
  }

  private async prune(filter: Prunable): Promise<void> {
    const { source, condition } = filter;
    const definition = source.definition as SourceDefinition;
    const skipped: string[] = [];
    const splits = await this.services.listSplits(definition, {
      condition,
      report: (what) => skipped.push(what),
    });
    // With nothing left out, this is the source's own listing.
    const listed = skipped.length === 0 ? definition : { ...definition, pruned: skipped.join(" and ") };
    await this.splitsOf(listed, source.step, splits);
    // Another action may have begun to use the filter with the source's partitions.
    const last = filter.chain.at(-1) as Node;
    if (listed !== definition && !last.shape && !this.shapes.has(last)) attachPruned(filter, listed);
  }

  private async settled(node: Node): Promise<Shape> {
    if (node.shape) return node.shape;
    return this.shapes.get(node, async () => {
      const { definition } = node;
      if (definition.kind === "source") await this.splitsOf(definition, node.step);
      await Promise.all(parentsOf(definition).map((parent) => this.settled(parent)));
      settle(node);
      if (node.shape) return node.shape;
      throw misaligned(node);
    });
  }

  async resultStage(node: Node, traits: StageTraits): Promise<Stage> {
    await this.resolveShape(node);
    return this.maker.stage(
      "result",
      await this.partOf(node, WHOLE, new ByNeed()),
      { kind: "result" },
      { traits },
    );
  }

  private partOf(node: Node, need: Need, parts: ByNeed<Node, Part>): Promise<Part> {
    return parts.get(node, need, async () => {
      if (node.checkpoint) await this.checkpoints.get(node, node.checkpoint);
      const { storage } = node;
      if (!storage) return this.computedPart(node, need, parts);
      const stage = await this.persisted.get(storage, () => this.persistStage(node, storage));
      const cache = !storage.level.startsWith("DISK");
      const part = blocksPart(node.step, shapeOf(node).numPartitions, persistedUpstream(stage), cache);
      // The step itself ran in the persisted stage, and is shown there.
      return { ...part, steps: [{ name: "cached", site: node.step.site }] };
    });
  }

  private async persistStage(node: Node, storage: Storage): Promise<Stage> {
    const root = await this.computedPart(node, WHOLE, new ByNeed());
    return this.maker.stage("persist", root, { kind: "persist" }, { storage });
  }

  /** Moves the persisted partitions of a node to a stage that reads its checkpoint, so that earlier stages can be freed. */
  async restage(node: Node): Promise<void> {
    const { storage } = node;
    const before = storage && this.persisted.take(storage);
    if (!before) return;
    await this.persisted.get(storage, async () => {
      const [old, stage] = await Promise.all([before, this.persistStage(node, storage)]);
      for (const [partition, segments] of old.stored()) stage.store(partition, segments);
      return stage;
    });
  }

  private async computedPart(node: Node, need: Need, parts: ByNeed<Node, Part>): Promise<Part> {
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
        const scan = definition.plan.rows && scanOf(definition, need);
        const plan = {
          kind: "source",
          label,
          reader: reader.value,
          versioned: definition.plan.versioned,
          scan:
            scan && Object.keys(scan).length > 0 ? this.services.encode([scan], step).encoded[0] : undefined,
        } as const;
        return {
          ...leaf,
          plan,
          scan: scan && `${label} ${describeScan(node, need)}`,
          fields: scan?.fields,
          captures: [reader],
          classes,
          dataFor: (partition) => splits[partition],
        };
      }
      case "shuffle": {
        const written = { demand: this.demandToWrite(node, need.demand) };
        const upstream = await this.upstreams.get(definition, written, () =>
          this.shuffle(node, written, definition.spread),
        );
        return blocksPart(step, numPartitions, upstream);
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
        const below = chain.reduceRight((above, link) => this.needOfParent(link.node, 0, above), need);
        return {
          ...leaf,
          plan,
          steps,
          captures,
          policy: definition.policy,
          inputs: [await this.partOf(input, below, parts)],
        };
      }
      case "operator": {
        const { operator, params, layout, data } = definition;
        const inputs = await Promise.all(
          definition.parents.map((parent, input) =>
            this.partOf(parent, this.needOfParent(node, input, need), parts),
          ),
        );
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
        return this.partOf(definition.parents[0], this.needOfParent(node, 0, need), parts);
    }
  }

  private needOfParent(node: Node, input: number, need: Need): Need {
    return this.services.pushesDown ? needOfParent(node, input, need) : WHOLE;
  }

  /** A shuffle is written at most twice: for the first action's need, and whole if a later one needs more. */
  private demandToWrite(node: Node, demand: Demand): Demand {
    const written = this.shuffles.get(node.definition) ?? [];
    const enough = written.find((each) => covers(each, demand));
    const chosen = enough ?? (written.length === 0 ? demandToShuffle(node, demand) : "all");
    if (!enough) this.shuffles.set(node.definition, [...written, chosen]);
    return chosen;
  }

  private async shuffle(node: Node, need: Need, spread: Spread): Promise<Upstream> {
    const { step } = node;
    const [parent] = parentsOf(node.definition);
    // The sampling of a sort needs less than the sort, so it comes second and finds earlier shuffles wide enough.
    const root = await this.partOf(parent, this.needOfParent(node, 0, need), new ByNeed());
    const routing = await routingOf(spread, parent);
    const { numPartitions } = shapeOf(node);
    const pairs = "partitioning" in spread && spread.barePairs;
    const capture = "partitioning" in spread ? spread.partitioning.capture : undefined;
    return this.maker.shuffle(
      root,
      { pairs, numPartitions, routing },
      { step, captures: capture && [capture] },
    );
  }

  private splitsOf(source: SourceDefinition, step: StepInfo, listed?: readonly unknown[]): Promise<string[]> {
    return this.splits.get(source, async () => {
      const { encoded, classes } = this.services.encode(
        listed ?? (await this.services.listSplits(source)),
        step,
      );
      source.classes = [...source.classes, ...classes];
      return (source.splits = encoded);
    });
  }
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
    const { fn, concurrency, policy } = definition;
    const transform: Transform = {
      kind: definition.transform,
      label: labelOf(node.step),
      fn: fn?.value,
      concurrency,
      mayReuse: fn?.changes?.objects,
      drops: policy?.tolerance && (policy.deadLetters ? "saved" : "counted"),
    };
    chain.unshift({ node, transform, fn });
    node = definition.parents[0];
  }
  return { chain, input: node };
}
