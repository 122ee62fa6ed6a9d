// The stages that compute one partition of an operator in pieces. Each recipe ends in a part whose partitions,
// one after the other, are the operator's records in its own order.
import { totalLength } from "../../../base/ranges.js";
import { encodeValue, noClasses } from "../../../shuffle/codec/frames.js";
import type { OperatorName } from "../../../task-handler/operators/operators.js";
import type { ShareData } from "../../../task-handler/operators/shares.js";
import type { PlanNode, PlanOutput } from "../../../task-handler/protocol/plan.js";
import { traitsOf } from "../../../task-handler/protocol/traits.js";
import type { Capture } from "../../closures/capturer.js";
import type { StageInfo, StepInfo } from "../../events/events.js";
import { blocksPart, leafPart } from "../parts.js";
import type { Part } from "../pipeline.js";
import type { StageExtras, StageMaker } from "../stage-maker.js";
import type { Stage } from "../stage.js";
import { gatheredUpstream, type Upstream } from "../upstream.js";
import { slicedUpstream, slicesOf } from "./slices.js";

export type Method = "slices" | "hash" | "ranges";

export interface SharedPartition {
  stage: Stage;
  /** The operator, whose inputs are stored blocks. */
  head: Part;
  partition: number;
  shares: number;
  maker: StageMaker;
  onMoved(): void;
}

export class Recipes {
  private readonly step: StepInfo;
  private readonly extras: StageExtras;

  constructor(private readonly shared: SharedPartition) {
    const { head, stage, partition } = shared;
    this.step = head.steps[0];
    // What the shares count reaches the driver through the task that they serve.
    this.extras = { traits: { internal: true }, serves: { stageId: stage.id, partition } };
  }

  /** A join: each slice of the left side meets all of the right. */
  slices(): Part {
    const left = this.sliced(0, this.shared.shares);
    const right = this.sliced(1, 1);
    const blocksFor = (): ReturnType<Upstream["blocksFor"]> => (right.upstream as Upstream).blocksFor(0);
    const upstream = { ...(right.upstream as Upstream), blocksFor };
    return this.head([left, blocksPart(this.step, left.numPartitions, upstream)]);
  }

  /** Records are dealt by key with their places, and the results go back to the slices where those places are. */
  hash(): Part {
    const { head, shares, partition } = this.shared;
    const { sharedAs } = traitsOf(head.plan);
    const sizes = head.inputs.map(({ upstream }) => totalLength((upstream as Upstream).blocksFor(partition)));
    const total = sizes.reduce((sum, size) => sum + size, 0);
    let firstSlice = 0;
    const dealt = sizes.map((size, input) => {
      const slices = this.sliced(input, Math.ceil((shares * size) / (total || 1)));
      const dealing = this.operator("dealByHash", [slices], { shares, firstSlice, sharedAs });
      firstSlice += slices.numPartitions;
      return this.exchanged(dealing, shares);
    });
    const { params } = head.plan as Extract<PlanNode, { kind: "operator" }>;
    const results = this.operator(sharedAs === "join" ? "joinDealt" : "combineDealt", dealt, { sharedAs });
    Object.assign(results.plan, { params });
    results.captures = head.captures;
    return this.operator("inPlaceOrder", [this.exchanged(results, firstSlice)]);
  }

  /** A sort: records are dealt into ranges of key and slice, so equal keys are spread too, and stay in order. */
  ranges(): Part {
    const { head, shares } = this.shared;
    const { params } = head.plan as Extract<PlanNode, { kind: "operator" }>;
    const sorting = (name: OperatorName, inputs: Part[]): Part => {
      const part = this.operator(name, inputs, { shares });
      return { ...part, plan: { ...part.plan, params } as PlanNode, captures: head.captures };
    };
    const gathered = (root: Part, readers: number): Part =>
      blocksPart(this.step, readers, gatheredUpstream(this.stage("persist", root, { kind: "persist" })));
    const slices = this.sliced(0, shares);
    const samples = gathered(this.operator("sampleSlice", [slices]), 1);
    const bounds = gathered(sorting("boundsOfShares", [samples]), slices.numPartitions);
    const dealt = this.exchanged(sorting("dealByRange", [slices, bounds]), shares);
    return this.head([this.operator("unaddressed", [dealt])]);
  }

  stage(kind: StageInfo["kind"], root: Part, output: PlanOutput, captures?: readonly Capture[]): Stage {
    return this.shared.maker.stage(kind, root, output, { ...this.extras, captures });
  }

  private head(inputs: Part[]): Part {
    const { head } = this.shared;
    return { ...head, plan: { ...head.plan }, inputs, numPartitions: inputs[0].numPartitions };
  }

  private sliced(input: number, count: number): Part {
    const { head, partition, onMoved } = this.shared;
    const upstream = head.inputs[input].upstream as Upstream;
    const slices = slicesOf(upstream, partition, Math.max(1, count));
    return blocksPart(this.step, slices.length, slicedUpstream(upstream, partition, slices, onMoved));
  }

  private operator(operator: OperatorName, inputs: Part[], data: Partial<ShareData> = {}): Part {
    const encoded = encodeValue(data, noClasses).toString("base64");
    return {
      ...leafPart(this.step, inputs[0].numPartitions),
      plan: { kind: "operator", label: this.shared.head.plan.label, operator },
      inputs,
      dataFor: () => encoded,
    };
  }

  /** The records of `root` begin with the number of the partition that they go to. */
  private exchanged(root: Part, numPartitions: number): Part {
    const { step, extras, shared } = this;
    const output = { numPartitions, routing: { kind: "addressed" } } as const;
    return blocksPart(step, numPartitions, shared.maker.shuffle(root, output, { ...extras, step }));
  }
}
