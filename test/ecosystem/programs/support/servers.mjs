// Loopback servers for the clients to talk to. None keeps a program alive.
import { once } from "node:events";
import http from "node:http";
import net from "node:net";

async function listen(server) {
  const seen = { connections: 0 };
  server.on("connection", (socket) => {
    seen.connections++;
    // A worker that is stopped resets its connections.
    socket.unref().on("error", () => socket.destroy());
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return { port: server.address().port, seen };
}

/** Answers each request with its path and headers, as JSON. */
export async function startEcho() {
  const requests = [];
  const { port, seen } = await listen(
    http.createServer({ keepAliveTimeout: 600_000 }, (request, response) => {
      requests.push(`${request.method} ${request.url}`);
      response.setHeader("content-type", "application/json");
      request
        .resume()
        .on("end", () => response.end(JSON.stringify({ path: request.url, ...request.headers })));
    }),
  );
  return { url: `http://127.0.0.1:${port}`, requests, seen };
}

const int = (bytes, value) => Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex");
function message(type, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(type), int(4, body.length + 4), body]);
}

/** As much of PostgreSQL as answers `select 12::int8 as n` and `select 1.5::numeric as n`. */
export function startPostgres() {
  const ready = message("Z", "I");
  return listen(
    net.createServer((socket) =>
      socket.on("data", (data) => {
        if (data[0] === 0) return void socket.write(Buffer.concat([message("R", int(4, 0)), ready]));
        const [, value, type] = /select (.+)::(\w+)/.exec(data.toString()) ?? [];
        if (!value) return void socket.end();
        const oid = { int8: 20, numeric: 1700 }[type];
        socket.write(
          Buffer.concat([
            message("T", int(2, 1), "n\0", int(6, 0), int(4, oid), int(8, 0)),
            message("D", int(2, 1), int(4, value.length), value),
            message("C", "SELECT 1\0"),
            ready,
          ]),
        );
      }),
    ),
  );
}
