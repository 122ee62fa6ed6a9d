import { execFile } from "node:child_process";
import { packageFile } from "../../base/package-files.js";

export interface Ended {
  code: number | string;
  stdout: string;
  stderr: string;
}

/** Runs Node to its end, with no terminal. A variable that is undefined in `env` is removed. */
export function node(args: string[], env = {}, cwd?: string): Promise<Ended> {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    ).stdin.end();
  });
}

export const flashover = (args: string[], env = {}) => node([packageFile("dist/cli.js"), ...args], env);
