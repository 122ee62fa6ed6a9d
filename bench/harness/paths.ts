import { fileURLToPath } from "node:url";

/** The absolute form of a path relative to bench/. */
export const inBench = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));
