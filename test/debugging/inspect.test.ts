import { once } from "node:events";
import { realpathSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { SparkContext } from "flashover";
import { expect, it, onTestFinished } from "vitest";
import { start, startFlashover, writeFiles } from "../support/command.js";
import { testFolder, until } from "../support/programs.js";

const client = fileURLToPath(new URL("debugger-client.mjs", import.meta.url));

const program = (type: string) => `import { SparkContext } from "flashover";
const factor = 10;
function helper(n${type}) {
  // A comment, and a template that spans lines.
  const text = \`a
\${n}\`;
  return Number(text.slice(2));
}
const sc = new SparkContext({ master: "local[2]" });
const result = await sc.range(1, 3, 1, 2)
  .map((n${type}) => n * factor)
  .map((n${type}) => {
    const more = helper(n) + 1;

    return more;
  })
  .collect();
console.log(result);
await sc.stop();
`;

it.each([
  ["job.mjs", ""],
  ["job.ts", ": number"],
])("stops at breakpoints in the closures of %s, and nowhere else", async (name, type) => {
  const folder = writeFiles(realpathSync(testFolder()), { [name]: program(type) });
  const job = startFlashover(["run", "--inspect", name, "--inspect-port", "0"], { cwd: folder });
  onTestFinished(() => void job.child.kill("SIGKILL"));
  await until(() => job.printed.stderr.includes("chrome://inspect"));
  const [address] = /ws:\/\/127\.0\.0\.1:\S+/.exec(job.printed.stderr)!;
  const url = pathToFileURL(join(folder, name)).href;
  const args = [address, url, "2,7,10,11,15,18", "n"];
  const { stdout } = await start(process.execPath, ["--experimental-websocket", client, ...args]).ended;

  const stops = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(stops.map(({ line, value }) => `${line}: ${value}`)).toEqual([
    "11: 1",
    "7: 10",
    "15: 10",
    "11: 2",
    "7: 20",
    "15: 20",
  ]);
  for (const stop of stops) {
    const map = new TraceMap(Buffer.from(stop.sourceMapURL.split(",")[1], "base64").toString());
    expect([stop.url, originalPositionFor(map, stop.inScript)]).toMatchObject([
      url,
      { source: url, line: stop.line },
    ]);
    expect(map.sourcesContent).toEqual([program(type)]);
  }
  expect(await job.ended).toMatchObject({ code: 0, stdout: "[ 11, 21 ]\n" });
});

it("says when the port is taken", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const sc = new SparkContext({ inspect: true, inspectPort: server.address().port });
  onTestFinished(async () => void (await sc.stop(), server.close()));
  await expect(sc.range(3).count()).rejects.toThrow(/cannot open port \d+ .* --inspect-port/);
});

it("refuses to inspect Lambda, or while profiling", () => {
  expect(() => new SparkContext({ inspect: true, master: "lambda" })).toThrow(/needs a local master/);
  expect(() => new SparkContext({ inspect: true, profile: true })).toThrow(/cannot be used with profile/);
});
