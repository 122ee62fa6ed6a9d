// The test server's function runs on this machine, where it could read the driver's files by their paths.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";

const unshare = ["unshare", "--map-root-user", "--mount"];
const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** It takes Linux, and the right to make a mount namespace. */
export const canHideFiles =
  spawnSync(unshare[0], [...unshare.slice(1), "mount", "-t", "tmpfs", "none", tmpdir()]).status === 0;

/** Writes a stand-in for the Node binary, for whose process alone the folders are empty. */
export function nodeWithout(folders: string[], node: string, script: string) {
  const mounts = folders.map((folder) => `mount -t tmpfs none ${quoted(folder)} && `).join("");
  const inner = quoted(`${mounts}exec "$0" "$@"`);
  writeFileSync(script, `#!/bin/sh\nexec ${unshare.join(" ")} sh -c ${inner} ${quoted(node)} "$@"\n`, {
    mode: 0o755,
  });
  return script;
}
