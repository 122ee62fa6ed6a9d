import { defines, type PackageAdapter } from "./adapter.js";

interface SemVer {
  /** Without the build, which has no part in equality or order. */
  version: string;
  raw: string;
  build: string[];
  options: object;
  compare(other: SemVer): number;
}

type SemVerData = [version: string, build: string[], raw: string, options: object];

export const semVer: PackageAdapter<SemVer, new (text: string, options: object) => SemVer, SemVerData> = {
  name: "semver:SemVer",
  recognises: defines("compareMain", "comparePre", "compareBuild"),
  encode: ({ version, build, raw, options }) => [version, [...build], raw, { ...options }],
  decode: ([version, build, raw, options], type) => Object.assign(new type(version, options), { build, raw }),
  key: ({ version }) => version,
  compare: (a, b) => a.compare(b),
};
