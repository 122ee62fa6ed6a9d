import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { FlashoverError, hasCode, messageOf } from "../../base/errors.js";
import type { HistoryReader } from "../history/reader.js";
import { jobViewDocument } from "./document.js";

const DEFAULT_PORT = 4040;
const PORTS_TO_TRY = 20;
/** Any port, so that an SSH tunnel works. A page that rebinds its own name to 127.0.0.1 sends that name. */
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

interface Reply {
  status: number;
  type: string;
  body: string;
}

const text = (status: number, body: string): Reply => ({ status, type: "text/plain", body });
const json = (value: unknown): Reply => ({
  status: 200,
  type: "application/json",
  body: JSON.stringify(value),
});

function answer(request: IncomingMessage, history: HistoryReader, html: string): Reply {
  if (!LOOPBACK_HOST.test(request.headers.host ?? "")) {
    return text(403, "The job view answers only to localhost and 127.0.0.1.");
  }
  if (request.method !== "GET" && request.method !== "HEAD") return text(405, "The job view is read-only.");
  try {
    const [path, query] = (request.url ?? "/").split("?");
    if (path === "/") return { status: 200, type: "text/html", body: html };
    if (path === "/runs") return json(history.list());
    const id = /^\/runs\/([\w-]+)$/.exec(path)?.[1];
    if (id === undefined) return text(404, "There is no such page.");
    const offset = new URLSearchParams(query).get("offset") ?? "0";
    return /^\d{1,12}$/.test(offset)
      ? json(history.read(id, Number(offset)))
      : text(400, "The offset must be a whole number of bytes.");
  } catch (error) {
    return text(hasCode(error, "NOT_FOUND") ? 404 : 500, messageOf(error));
  }
}

async function listen(server: Server, chosenPort: number | undefined): Promise<void> {
  for (let port = chosenPort ?? DEFAULT_PORT; ; port++) {
    try {
      await once(server.listen(port, "127.0.0.1"), "listening");
      return;
    } catch (error) {
      const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      if (inUse && chosenPort === undefined && port < DEFAULT_PORT + PORTS_TO_TRY) continue;
      const cause = inUse ? "is in use" : `cannot be opened (${messageOf(error)})`;
      throw new FlashoverError("INVALID_ARGUMENT", `Port ${port} ${cause}. Choose another with --port.`);
    }
  }
}

/** Serves the job view on loopback. Without a port it takes the first free one from 4040. */
export async function serveJobView(
  history: HistoryReader,
  port?: number,
): Promise<{ url: string; close(): void }> {
  const { html, policy } = jobViewDocument();
  const server = createServer((request, response) => {
    const { status, type, body } = answer(request, history, html);
    response.writeHead(status, {
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": `${policy}; frame-ancestors 'none'`,
      "cross-origin-resource-policy": "same-origin",
      "x-content-type-options": "nosniff",
      "referrer-policy": "no-referrer",
      "cache-control": "no-store",
    });
    response.end(body);
  });
  await listen(server, port);
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
