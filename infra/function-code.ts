import { chmodSync, cpSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { Stage } from "aws-cdk-lib";
import { Code } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { packageFile } from "../base/package-files.js";

/**
 * The handler, with files that anyone may read. The CDK's zip keeps the modes that the installer's umask gave them,
 * and Lambda runs as a user who does not own them.
 */
export function functionCode(scope: Construct): Code {
  const folder = join(Stage.of(scope)!.outdir, "flashover-function");
  rmSync(folder, { recursive: true, force: true });
  cpSync(packageFile("dist/lambda"), folder, { recursive: true, dereference: true });
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const path = join(folder, name);
    chmodSync(path, statSync(path).isDirectory() ? 0o755 : 0o644);
  }
  return Code.fromAsset(folder);
}
