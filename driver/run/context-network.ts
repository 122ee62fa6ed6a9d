import type { FlashoverError } from "../../base/errors.js";
import type { Network } from "../../store/network/network.js";
import { type OutageNews, Outages } from "../../store/network/outages.js";
import { Traffic } from "../../store/network/traffic.js";
import { spanOf } from "../../store/network/trouble.js";
import type { Emit } from "../events/emitter.js";
import type { OutageEvent } from "../events/events.js";
import { awaited } from "../progress/network.js";

/** The driver's dealings with the network. It waits for an outage only on behalf of an action, and says so. */
export class ContextNetwork implements Network {
  readonly outages: Outages;
  readonly traffic: Traffic;
  private actions = 0;

  constructor(
    private readonly limitMs: number,
    private readonly emit: Emit,
  ) {
    this.outages = new Outages({ limitMs: () => limitMs, onNews: (news) => this.tell(news) });
    this.traffic = new Traffic((news) => emit("transfer", { time: Date.now(), ...news }));
    this.outages.callOff();
  }

  async during<T>(action: () => Promise<T>): Promise<T> {
    this.actions++;
    this.outages.resume();
    try {
      return await action();
    } finally {
      // Or the lease would keep a program that has ended alive.
      if (--this.actions === 0) this.outages.callOff();
    }
  }

  cancel(reason: FlashoverError): void {
    this.outages.callOff(reason);
    this.traffic.cancel(reason);
  }

  private tell({ route, state, trouble, waitedMs }: OutageNews): void {
    const time = Date.now();
    const event: OutageEvent = {
      time,
      status: state,
      service: route === "Lambda" ? "Lambda" : "S3",
      metBy: route === "S3 from tasks" ? "tasks" : "driver",
      reason: trouble.kind,
      cause: trouble.cause,
      startTime: Math.round(time - waitedMs),
      deadline: Math.round(time - waitedMs + this.limitMs),
    };
    this.emit("outage", event);
    if (state !== "waiting") return;
    const advice =
      event.reason === "credentials"
        ? " Renew them, for example with `aws sso login`, and the job goes on."
        : "";
    const text = `Waiting up to ${spanOf(this.limitMs)} for ${awaited(event)} (${trouble.cause}).${advice}`;
    this.emit("message", { time, kind: "warning", text });
  }
}
