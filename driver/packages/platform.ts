// Which native builds run on a function.
import type { PackageFile } from "../../task-handler/packages/archive.js";
import type { Manifest } from "./installed.js";

/** Workers that cannot see the driver's disk. They run Linux with glibc. */
export interface WorkerPlatform {
  cpu: "arm64" | "x64";
  /** Unknown for a container image. */
  nodeMajor: number | undefined;
  diskMb: number;
  hasLayers: boolean;
}

const ELF_MACHINES = { x64: 62, arm64: 183 };
const CPU_NAMES = { x64: /(x64|x86[-_]64|amd64)/, arm64: /(arm64|aarch64)/ };

/** Whether a manifest's `os`, `cpu` and `libc` allow the platform. */
export function allows({ os, cpu, libc }: Manifest, platform: WorkerPlatform): boolean {
  const has = (given: string[] | undefined, value: string): boolean => {
    const list = [given ?? []].flat();
    return (
      list.includes(value) ||
      list.every((each) => each === "any" || (each.startsWith("!") && each !== `!${value}`))
    );
  };
  return has(os, "linux") && has(cpu, platform.cpu) && has(libc, "glibc");
}

/** The name of a package that is not installed is all that we know of it. */
export function isNamedFor(name: string, { cpu }: WorkerPlatform): boolean {
  return name.includes("linux") && !name.includes("musl") && CPU_NAMES[cpu].test(name);
}

export function isNamedForAnyPlatform(name: string): boolean {
  return /(linux|darwin|win32|windows)/.test(name) && Object.values(CPU_NAMES).some((cpu) => cpu.test(name));
}

export const isAddOn = ({ path }: PackageFile): boolean => path.endsWith(".node");

export function runsOn({ path, bytes }: PackageFile, { cpu, nodeMajor }: WorkerPlatform): boolean {
  const isElf = bytes.length > 20 && bytes.toString("latin1", 0, 4) === "\x7fELF";
  if (!isElf || bytes.readUInt16LE(18) !== ELF_MACHINES[cpu] || bytes.includes("libc.musl-")) return false;
  // Without Node-API, what was built at installation suits only the Node that installed it.
  const isTiedToDriver = path.startsWith("build/") && !bytes.includes("napi_");
  return !isTiedToDriver || nodeMajor === undefined || nodeMajor === parseInt(process.versions.node);
}
