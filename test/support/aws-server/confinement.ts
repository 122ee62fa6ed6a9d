// The limits that the kernel puts on a function: a small /tmp, a read-only task folder and 1,024 descriptors.
import { type ChildProcess, spawn, type SpawnOptions, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DESCRIPTORS = 1024;
const UNSHARE = ["--map-root-user", "--mount"];
const MOUNT = 'mount -t tmpfs -o "size=$3m" tmpfs "$1" && mount --bind -o ro "$2" "$2"';
/** A frozen process cannot notice that the tests have gone, so this ends the last group that it was told of. */
const KEEP = 'echo; while read -r line; do group=$line; done; [ -z "$group" ] || kill -s KILL -- "-$group"';

let mounts: boolean | undefined;

/** Whether this machine gives out mount namespaces, as most Linuxes do. Elsewhere the two folders have no limits. */
export function canMount(): boolean {
  if (mounts !== undefined) return mounts;
  const folder = mkdtempSync(join(tmpdir(), "flashover-mount-"));
  const probe = [...UNSHARE, "sh", "-c", `${MOUNT} && command -v nsenter`, "sh", folder, folder, "1"];
  mounts = spawnSync("unshare", probe).status === 0;
  rmSync(folder, { recursive: true });
  return mounts;
}

/** Runs one process after another. A shell holds the mounts meanwhile, so that /tmp outlives a crash. */
export class Confinement {
  readonly ready: Promise<void>;
  /** The function's /tmp, as this process reaches it. */
  readonly tmp: string;
  private readonly keeper: ChildProcess;
  private readonly ended: Promise<unknown>;

  constructor(
    tmp: string,
    private readonly taskFolder: string,
    diskMb: number,
  ) {
    mkdirSync(tmp);
    const [program, ...args] = canMount()
      ? [
          "unshare",
          ...UNSHARE,
          "sh",
          "-c",
          `${MOUNT} || exit; ${KEEP}`,
          "sh",
          tmp,
          taskFolder,
          String(diskMb),
        ]
      : ["sh", "-c", KEEP];
    this.keeper = spawn(program, args, { detached: true, stdio: ["pipe", "pipe", "inherit"] });
    this.tmp = canMount() ? `/proc/${this.keeper.pid}/root${tmp}` : tmp;
    this.ended = once(this.keeper, "exit");
    this.ready = new Promise((resolve, reject) => {
      this.keeper.stdout!.once("data", () => resolve());
      this.keeper.once("close", () => reject(new Error(`The test server could not mount ${tmp}.`)));
    });
  }

  /** The process leads a group, which includes whatever it starts. */
  spawn(command: string[], options: SpawnOptions): ChildProcess {
    const enter = ["nsenter", `--target=${this.keeper.pid}`, "--user", "--mount", "--preserve-credentials"];
    // The script sets PATH, so that a function's own does not hide these programs.
    const start = `ulimit -n ${DESCRIPTORS} && cd "$1" && PATH=$2 && shift 2 && exec "$@"`;
    const shell = ["sh", "-c", start, "sh", this.taskFolder, options.env?.PATH ?? "", ...command];
    const [program, ...args] = canMount() ? [...enter, ...shell] : shell;
    const env = { ...options.env, PATH: process.env.PATH };
    const child = spawn(program, args, { ...options, env, detached: true });
    this.tell(child.pid);
    child.on("exit", () => {
      signalGroup(child, "SIGKILL");
      this.tell(undefined);
    });
    return child;
  }

  async close(): Promise<void> {
    this.keeper.stdin!.end();
    await this.ended;
  }

  private tell(group: number | undefined): void {
    if (this.keeper.stdin!.writable) this.keeper.stdin!.write(`${group ?? ""}\n`);
  }
}

export function signalGroup(leader: ChildProcess, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader.pid!, signal);
  } catch (error) {
    // The group has ended. macOS says EPERM until its last member has been reaped.
    if (!["ESRCH", "EPERM"].includes((error as NodeJS.ErrnoException).code!)) throw error;
  }
}
