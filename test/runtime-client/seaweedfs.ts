import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Emulator, freePorts, startEmulator } from "../support/emulator.js";
import { programsOf } from "../support/python-environments.mjs";

const IDENTITY = {
  name: "test",
  credentials: [{ accessKey: "test", secretKey: "test" }],
  actions: ["Admin"],
};
const OTHER_PORTS = [
  "s3.port.grpc",
  ...["master", "volume", "filer"].flatMap((part) => [`${part}.port`, `${part}.port.grpc`]),
];

/** Starts an empty SeaweedFS on loopback. It checks every request's signature. */
export function startSeaweedFs(): Promise<Emulator> {
  const program = join(programsOf("seaweedfs"), "weed");
  return startEmulator("SeaweedFS", async (port, home) => {
    writeFileSync(join(home, "s3.json"), JSON.stringify({ identities: [IDENTITY] }));
    const ports = (await freePorts(OTHER_PORTS.length + 1)).filter((each) => each !== port);
    const flags = {
      dir: home,
      ip: "127.0.0.1",
      "ip.bind": "127.0.0.1",
      "master.telemetry": false,
      "master.volumeSizeLimitMB": 64,
      "volume.max": 100,
      "filer.localSocket": join(home, "filer.sock"),
      s3: true,
      "s3.config": join(home, "s3.json"),
      "s3.localSocket": join(home, "s3.sock"),
      "s3.port": port,
      "s3.port.iceberg": 0,
      "s3.port.lance": 0,
      ...Object.fromEntries(OTHER_PORTS.map((name, index) => [name, ports[index]])),
    };
    const args = Object.entries(flags).map(([name, value]) => `-${name}=${value}`);
    return { command: [program, "server", ...args], healthPath: "/healthz" };
  });
}
