import { availableParallelism } from "node:os";
import type { BackendChoice } from "../backend.js";
import { LocalBackend } from "./local-backend.js";

const MAX_PROCESSES = 1024;

export const localMaster = {
  forms: ['"local"', `"local[N]" with N from 1 to ${MAX_PROCESSES}`, '"local[*]"'],
  parse(master: string): BackendChoice | undefined {
    const match = /^local(?:\[(\*|[1-9]\d*)\])?$/.exec(master);
    const processes = match?.[1] === "*" ? availableParallelism() : Number(match?.[1] ?? 1);
    if (!match || processes > MAX_PROCESSES) return undefined;
    return {
      defaultParallelism: processes,
      speculation: false,
      seesLocalFiles: true,
      inheritsRegion: true,
      opensEarly: true,
      open: async (options) => new LocalBackend({ ...options, processes }),
    };
  },
};
