import type { EventSource } from "../events/event-source.js";
import type { OutageEvent, TransferEvent } from "../events/events.js";
import { bar, fit, printable } from "./lines.js";
import type { LiveLines } from "./terminal.js";
import { formatBytes, formatDuration } from "./units.js";

const TICK_MS = 100;
const BARS_AFTER_MS = 700;
const PLAIN = { afterMs: 5000, everyMs: 15_000 };

interface Transfer extends TransferEvent {
  startTime: number;
}

export function awaited({ service, metBy, reason }: OutageEvent): string {
  if (reason === "credentials") return `new AWS credentials for ${service}`;
  return metBy === "tasks" ? `${service} to serve the tasks` : service;
}

function outageLine(outage: OutageEvent, now: number): string {
  const times = `${formatDuration(now - outage.startTime)} of ${formatDuration(outage.deadline - outage.startTime)}`;
  return `Waiting for ${awaited(outage)}, ${times} (${printable(outage.cause)})`;
}

function transferFacts({ bytes, totalBytes, startTime }: Transfer, now: number): string[] {
  const perMs = bytes / Math.max(1, now - startTime);
  const left =
    bytes > 0 && bytes < totalBytes ? [`${formatDuration((totalBytes - bytes) / perMs)} left`] : [];
  return [`${formatBytes(bytes)} of ${formatBytes(totalBytes)}`, `${formatBytes(perMs * 1000)}/s`, ...left];
}

const verbOf = ({ direction }: Transfer): string => (direction === "upload" ? "Uploading" : "Downloading");

function transferBar(transfer: Transfer, now: number, room: number, color: boolean): string {
  const [verb, facts] = [verbOf(transfer), transferFacts(transfer, now).join("  ")];
  const width = Math.min(30, Math.floor(room / 5));
  if (verb.length + width + facts.length + 4 > room) return fit(`${verb}  ${facts}`, room);
  return `${verb}  ${bar({ total: transfer.totalBytes, done: transfer.bytes, running: 0 }, width, color)}  ${facts}`;
}

/** Shows what the driver moves and what it waits for: as live lines on a terminal, as occasional ones elsewhere. */
export function showNetwork(events: EventSource, screen: LiveLines, env: NodeJS.ProcessEnv): void {
  const { output } = screen;
  const drawsBars = output.isTTY === true && env.TERM !== "dumb";
  const outages = new Map<string, OutageEvent>();
  const transfers = new Map<string, Transfer>();
  let quietUntil = 0;
  let timer: NodeJS.Timeout | undefined;

  function tick(): void {
    const now = Date.now();
    if (now < quietUntil) return;
    const waits = [...outages.values()].map((outage) => outageLine(outage, now));
    if (drawsBars) {
      const room = (output.columns || 80) - 1;
      const bars = [...transfers.values()].map((each) => transferBar(each, now, room, !env.NO_COLOR));
      return screen.show(outages, [...bars, ...waits.map((line) => fit(line, room))]);
    }
    const moves = [...transfers.values()].map(
      (each) => `${verbOf(each)}: ${transferFacts(each, now).join(", ")}`,
    );
    for (const line of [...moves, ...waits]) output.write(`${line}\n`);
    quietUntil = now + PLAIN.everyMs;
  }

  function changed(): void {
    if (outages.size + transfers.size === 0) {
      clearInterval(timer);
      timer = undefined;
      screen.show(outages, []);
    } else if (timer === undefined) {
      quietUntil = Date.now() + (drawsBars ? BARS_AFTER_MS : PLAIN.afterMs);
      timer = setInterval(tick, TICK_MS).unref();
    }
  }

  events.on("transfer", (event) => {
    const startTime = transfers.get(event.direction)?.startTime ?? event.time;
    if (event.ended) transfers.delete(event.direction);
    else transfers.set(event.direction, { ...event, startTime });
    changed();
  });
  events.on("outage", (event) => {
    if (event.status === "waiting") outages.set(event.service + event.metBy, event);
    else outages.delete(event.service + event.metBy);
    changed();
    if (event.status === "recovered")
      output.write(
        `Going on, after waiting ${formatDuration(event.time - event.startTime)} for ${awaited(event)}\n`,
      );
  });
  events.on("stop", () => {
    outages.clear();
    transfers.clear();
    changed();
  });
}
