import { execFileSync } from "node:child_process";
import { chownSync, existsSync, readdirSync } from "node:fs";
import { freePorts } from "../../support/emulator.js";
import { newHome, run, startServer } from "./server.js";

const DEBIAN = "/usr/lib/postgresql";

/** Debian keeps the server's programs off the PATH. */
function program(name: string): string {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  return versions.map((version) => `${DEBIAN}/${version}/bin/${name}`).find(existsSync) ?? name;
}

/** PostgreSQL refuses to run as root. */
function ownerOf(home: string) {
  if (process.getuid?.() !== 0) return {};
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  chownSync(home, uid, gid);
  return { uid, gid };
}

/** A new cluster, with no Unix socket. */
export async function startPostgres() {
  const [[port], home] = [await freePorts(1), newHome("postgres")];
  const options = { cwd: home, env: { PATH: process.env.PATH, LC_ALL: "C" }, ...ownerOf(home) };
  const data = `${home}/data`;
  await run(
    program("initdb"),
    [data, "--username=test", "--auth=trust", "--encoding=UTF8", "--no-sync"],
    options,
  );
  const { stop } = await startServer(
    "PostgreSQL",
    [program("postgres"), "-D", data, "-h", "127.0.0.1", "-p", String(port), "-k", "", "-F"],
    { ...options, home, ready: /ready to accept connections/, stopSignal: "SIGQUIT" },
  );
  return { url: `postgres://test@127.0.0.1:${port}/postgres`, stop };
}
