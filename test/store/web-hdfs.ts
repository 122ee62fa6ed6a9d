// Just enough of WebHDFS, on loopback, for the faults and the tokens that Hadoop's mini cluster cannot show.
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const refuse =
  (exception, message, status = 403) =>
  (response) =>
    response.writeHead(status).end(JSON.stringify({ RemoteException: { exception, message } }));

/** One server is the name node and, under /data, the data node. It has files, and no folders. */
export async function startWebHdfs(tls?) {
  let ids = 0;
  const files = new Map();
  const calls = [];
  const scripts = [];
  const add = (path, bytes) => void files.set(path, { bytes: Buffer.from(bytes), fileId: ++ids });

  function answer(step, path, query, body) {
    const file = files.get(path);
    if (step === "OPEN" || step === "CREATE") return;
    if (step === "data CREATE") return (add(path, body), { status: 201 });
    if (step === "DELETE") return { body: JSON.stringify({ boolean: files.delete(path) }) };
    if (!file) return { status: 404, body: '{"RemoteException":{"exception":"FileNotFoundException"}}' };
    if (step === "RENAME") return (files.set(query.destination, file).delete(path), {});
    if (step === "data OPEN") return { body: file.bytes.subarray(query.offset).subarray(0, query.length) };
    const FileStatus = { type: "FILE", length: file.bytes.length, modificationTime: 1, fileId: file.fileId };
    return { body: JSON.stringify({ FileStatus }) };
  }

  const server = (tls ? createSecureServer(tls) : createServer()).on("request", async (request, response) => {
    const url = new URL(request.url, address);
    const query = Object.fromEntries(url.searchParams);
    const step = (url.pathname.startsWith("/data") ? "data " : "") + query.op;
    const path = decodeURIComponent(url.pathname.replace(/^.*?\/v1/, ""));
    calls.push({ step, path, query });
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    const script = scripts.find((each) => each.step === step && each.times-- > 0);
    const perform = () => answer(step, path, query, body);
    if (script) return script.fault(response, perform, request.url);
    const result = perform();
    if (result) response.writeHead(result.status ?? 200).end(result.body);
    else response.writeHead(307, { location: `${address}/data${request.url}` }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  const address = `${tls ? "https" : "http"}://${host}`;
  return {
    host,
    address,
    files,
    calls,
    add,
    /** The next requests of that step meet `fault`, which may `perform` them. */
    script: (step, fault, times = 1) => void scripts.push({ step, fault, times }),
  };
}
