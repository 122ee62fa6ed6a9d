import type { Registration } from "../../shuffle/adapters/registered.js";
import type { ClassTable } from "../../shuffle/codec/class-table.js";
import { FlashoverError } from "../../base/errors.js";
import { type Graph, subgraph, type Value, writeBody } from "../../task-handler/closures/graph.js";
import { sha256 } from "../../base/digest.js";
import { type CapturedValue, sharedVariableId } from "../../task-handler/protocol/shipped.js";
import type { StepInfo } from "../events/events.js";
import { ClassRegistry } from "./classes/class-registry.js";
import {
  type Companions,
  companionsOfInstance,
  companionsOfPackages,
  companionsOfStoredRecords,
} from "./companions.js";
import { Configuration, type Configured } from "./configuration/configuration.js";
import { DriverRecords } from "./driver-records.js";
import { makerOf } from "./modules/ownership.js";
import type { ShippedModule } from "./modules/packages.js";
import { planReplay, type Replay } from "./replay/plan.js";
import { Replays } from "./replay/replays.js";
import type { Changes } from "./syntax/changes.js";
import { changesOf } from "./walk/changes.js";
import { shippedModules, isExported } from "./walk/externals.js";
import { MAKE_ON_WORKER, Opaque, pathText, Refusal } from "./walk/trail.js";
import { Walk } from "./walk/walk.js";

/** A value of the user's as it was when it was passed, and what it needs on a worker. */
export interface Capture {
  value: CapturedValue;
  /** It may carry state from one record to the next. */
  writesCaptured: boolean;
  changes?: Changes;
  /** Each class that it reaches, whose instances may become records. */
  classes: Capture[];
  modules: ShippedModule[];
  /** How the packages that the context uses were configured when it was passed. */
  configured?: Configured<Capture>;
  /** Set if it uses broadcasts or accumulators. */
  variables?: ContextVariables;
  /** Set if the value is a class. */
  classId?: string;
  /** "map at job.ts:12" */
  step: string;
}

/** The broadcasts and accumulators of a context. */
export interface ContextVariables {
  /** Those of another context have the same ids. */
  owns(variable: object): boolean;
  /** Keeps those that the capture uses for as long as it, or a copy of it, can be reached. */
  keepFor(capture: Capture): void;
  /** A copy of a broadcast's value as tasks get it, if the planner may rely on that. */
  broadcastValue(id: string): { value: unknown } | undefined;
}

const BROADCAST_FROM_CHARS = 1 << 20;

/** Captures the functions and values of one context. */
export class Capturer {
  private readonly registry = new ClassRegistry();
  private readonly symbolIds = new Map<symbol, string>();
  private readonly warned = new Set<string>();
  private readonly configuration = new Configuration(
    (value, where) => this.captureQuietly(value, where).capture,
  );
  /** For a class that was captured because data held its instances, a check that it is still the same. */
  private readonly staleChecks = new WeakMap<Capture, () => void>();
  /** The classes that the program has registered, which every task gets. */
  readonly registered: Capture[] = [];
  readonly classes: DriverRecords = new DriverRecords(this.registry, (type) =>
    this.walk(type, { name: "A record", site: "the driver" }),
  );

  constructor(
    private readonly warn: (text: string) => void,
    private readonly variables?: ContextVariables,
  ) {}

  capture(value: unknown, where: StepInfo): Capture {
    const capture = this.captureAlone(value, where);
    const packages = new Set(capture.modules.map(({ packageName }) => packageName));
    if (packages.size > 0) capture.classes.push(...this.captureAll(companionsOfPackages(packages), where));
    if (where.name === "objectFile")
      capture.classes.push(...this.captureAll(companionsOfStoredRecords(), where));
    return capture;
  }

  register(registration: Registration, where: StepInfo): void {
    const id = this.classes.adapters.idFor(registration);
    this.registered.push(this.captureAdapted({ [id]: registration }, where));
    this.classes.adapters.register(id, registration);
  }

  private captureAll({ adapted, plain }: Companions, where: StepInfo): Capture[] {
    return [
      ...adapted.map((group) => this.captureAdapted(group, where)),
      ...(plain.length > 0 ? this.captureAlone(plain, where).classes : []),
    ];
  }

  private captureAdapted(byId: Record<string, object>, where: StepInfo): Capture {
    const capture = this.captureAlone(byId, where);
    return { ...capture, value: { ...capture.value, adapts: Object.keys(byId), settings: undefined } };
  }

  private captureAlone(value: unknown, where: StepInfo): Capture {
    const { capture, walk } = this.captureQuietly(value, where);
    capture.configured = this.configuration.now({
      where,
      modules: capture.modules,
      functions: () =>
        walk.originals.filter(
          (each, i): each is object => typeof each === "function" && walk.nodes[i].kind === "function",
        ),
      warn: (text) => walk.warnings.add(text),
    });
    if (capture.configured?.settings.length)
      capture.value.settings = capture.configured.settings.map(({ digest }) => digest);
    for (const warning of walk.warnings) this.warnOnce(`${capture.step} ${warning}`);
    return capture;
  }

  private captureQuietly(value: unknown, where: StepInfo): { capture: Capture; walk: Walk } {
    const { walk, root } = this.walk(value, where);
    const step = `${where.name} at ${where.site}`;
    if (
      walk.nodes.some(
        ({ kind }, i) => kind === "shared" && this.variables?.owns(walk.originals[i] as object) === false,
      )
    ) {
      throw new FlashoverError(
        "INVALID_ARGUMENT",
        `${step} uses a broadcast or an accumulator of another SparkContext. Make it with this one.`,
      );
    }
    const capture = seal({ root, nodes: walk.nodes }, walk.origins, step);
    capture.writesCaptured = walk.stateful;
    capture.changes = changesOf(walk);
    if (capture.value.shared.length > 0) capture.variables = this.variables;
    capture.classes = walk.nodes.flatMap((node, index) => {
      if (!("classId" in node) || node.classId === undefined) return [];
      const { graph, indexes } = subgraph(walk.nodes, index);
      const origins = indexes.flatMap((from, to) =>
        from in walk.origins ? [[to, walk.origins[from]] as const] : [],
      );
      const changes = node.kind === "function" ? changesOf(walk, indexes) : undefined;
      return { ...seal(graph, Object.fromEntries(origins), step), classId: node.classId, changes };
    });

    for (const each of [capture, ...capture.classes]) this.variables?.keepFor(each);

    const { length } = capture.value.body;
    if (length > BROADCAST_FROM_CHARS) {
      walk.warnings.add(
        "captures over 1 MB, which every task has to copy. Put large data in sc.broadcast(), which a worker reads once.",
      );
    }
    return { capture, walk };
  }

  /** A table for encoding records, which gathers in `used` the classes that a worker needs to decode them. */
  recordClasses(where: StepInfo): ClassTable & { used: Capture[] } {
    const used: Capture[] = [];
    const seen = new Set<object>();
    return {
      used,
      byId: (id) => this.classes.byId(id),
      byPrototype: (prototype) => {
        if (sharedVariableId in prototype) {
          throw new FlashoverError(
            "BAD_RECORD",
            `${where.name} at ${where.site} was given data that holds a broadcast or an accumulator. Use the variable in your function instead.`,
          );
        }
        const adapted = this.classes.adapters.byPrototype(prototype);
        if (adapted && !seen.has(prototype)) {
          seen.add(prototype);
          const isRegistered = this.classes.adapters.registrationOf(prototype) !== undefined;
          used.push(
            ...(isRegistered ? this.registered : this.captureAll(companionsOfInstance(prototype), where)),
          );
        }
        if (adapted) return adapted;
        const type = this.classes.classOf(prototype);
        if (type && !seen.has(type)) {
          // A package's class can travel only if the package exports it.
          if (makerOf(type) && !isExported(type)) return undefined;
          seen.add(type);
          used.push(...this.captureForData(type, where));
        }
        return this.classes.byPrototype(prototype);
      },
    };
  }

  /** Warns if the latest version of a class is one that came with data, and the class has changed since. */
  checkFreshness(classes: readonly Capture[]): void {
    for (const latest of new Map(classes.map((each) => [each.classId, each])).values())
      this.staleChecks.get(latest)?.();
  }

  private captureForData(type: object, where: StepInfo): Capture[] {
    const { value, classes, step } = this.capture(type, where);
    const isSame = (): boolean => {
      try {
        return this.capture(type, where).value.digest === value.digest;
      } catch {
        // It has come to hold something that cannot travel.
        return false;
      }
    };
    const warning =
      `${step} was given instances of ${String(Reflect.get(type, "name"))}, whose statics or captured variables have changed since. ` +
      "Their methods see the earlier values. Make the change first, or pass the values to the methods as arguments.";
    const own = classes.find(({ classId }) => classId === this.registry.idOf(type));
    if (own) this.staleChecks.set(own, () => this.warned.has(warning) || isSame() || this.warnOnce(warning));
    return classes;
  }

  private warnOnce(text: string): void {
    if (!this.warned.has(text)) this.warn(text);
    this.warned.add(text);
  }

  /** Starts over each time that it meets a value which has to be made again, since that changes what is reached. */
  private walk(value: unknown, where: StepInfo): { walk: Walk; root: Value } {
    const replayed = new Map<unknown, Replay>();
    const replayerFor = (walk: Walk): Replays => new Replays(walk, replayed);
    const symbolId = (symbol: symbol): string => {
      if (!this.symbolIds.has(symbol)) this.symbolIds.set(symbol, String(this.symbolIds.size));
      return this.symbolIds.get(symbol) as string;
    };
    try {
      for (;;) {
        const walk = new Walk({
          classes: this.registry,
          adapters: this.classes.adapters,
          replayerFor,
          symbolId,
        });
        try {
          return { walk, root: walk.run(value) };
        } catch (stop) {
          if (!(stop instanceof Opaque || stop instanceof Refusal)) throw stop;
          const [made, replay] = planReplay(stop, where.name);
          if (replayed.has(made))
            throw stop instanceof Refusal
              ? stop
              : new Refusal(stop.trail, `was ${stop.message}`, MAKE_ON_WORKER);
          replayed.set(made, replay);
        }
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const path = pathText(error.trail);
      const subject = path
        ? `uses ${path}, which`
        : `was given a ${typeof value === "function" ? "function" : "value"} that`;
      throw new FlashoverError(
        "CANNOT_TRAVEL",
        `${where.name} at ${where.site} ${subject} ${error.what}. It cannot travel to a worker. ${error.remedy}`,
      );
    }
  }
}

function seal(graph: Graph, origins: Record<number, number>, step: string): Capture {
  const text = JSON.stringify(graph);
  const shared = graph.nodes.flatMap((node) => (node.kind === "shared" ? node.id : []));
  const names = graph.nodes.flatMap((node) =>
    node.kind === "external" && node.from === "package" ? node.module : [],
  );
  const mayBeRefused = graph.nodes.some(({ kind }) => kind === "external" || kind === "replay");
  return {
    value: {
      digest: sha256(text),
      body: writeBody(text, { step: mayBeRefused ? step : undefined, origins }),
      shared,
      awaits: graph.nodes.some((node) => "awaits" in node) || undefined,
    },
    writesCaptured: false,
    classes: [],
    modules: [...new Set(names)].map((name) => shippedModules.get(name) as ShippedModule),
    step,
  };
}
