import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { ContextOptions } from "flashover";
import { onTestFinished, vi } from "vitest";
import { context } from "../lambda/harness.js";
import type { AwsServer, Fault } from "../support/aws-server/index.js";

export const internalError: Fault = {
  kind: "error",
  status: 500,
  code: "InternalError",
  message: "Try again",
};

/** Gives a function that makes time pass for whoever measures a wait. Timers are not touched. */
export function skippingTime() {
  const now = performance.now.bind(performance);
  let skippedMs = 0;
  const spy = vi.spyOn(performance, "now").mockImplementation(() => now() + skippedMs);
  onTestFinished(() => spy.mockRestore());
  return (ms: number) => void (skippedMs += ms);
}

/** A context whose tasks have one attempt, and what it tells. */
export function watched(options: ContextOptions = {}) {
  const made = context({ maxAttempts: 1, ...options });
  const [outages, transfers, warnings] = [[], [], []];
  made.sc.on("outage", (event) => outages.push(event));
  made.sc.on("transfer", (event) => transfers.push(event));
  made.sc.on("message", ({ kind, text }) => kind === "warning" && warnings.push(text));
  return { ...made, outages, transfers, warnings, statuses: () => outages.map(({ status }) => status) };
}

/** The driver's own way to the server, which functions do not take. */
export async function gatewayTo(aws: AwsServer) {
  const sockets = new Set<Socket>();
  let isDropping = false;
  const server = createServer((near) => {
    const far = connect(Number(new URL(aws.endpoint).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (bytes) => to.write(bytes)).on("error", () => {});
      from.on("close", () => (sockets.delete(from), to.destroy()));
      if (isDropping) from.pause();
    }
  });
  const listen = (port: number) => once(server.listen(port, "127.0.0.1"), "listening");
  const hangUp = () => Promise.all([...sockets].map((socket) => once(socket.destroy(), "close")));
  await listen(0);
  const { port } = server.address() as AddressInfo;
  vi.stubEnv("AWS_ENDPOINT_URL", `http://127.0.0.1:${port}`);
  onTestFinished(() => void (server.close(), hangUp()));
  return {
    port,
    hangUp,
    refuse: () => (server.close(), hangUp()),
    /** Nothing gets through, and nothing says so. */
    drop() {
      isDropping = true;
      for (const socket of sockets) socket.pause();
    },
    async restore() {
      isDropping = false;
      for (const socket of sockets) socket.resume();
      if (!server.listening) await listen(port);
    },
  };
}
