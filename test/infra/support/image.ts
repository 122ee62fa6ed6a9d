// Follows a Dockerfile on this machine, with a folder for the image. It has the host's Node, and no other user.
import { exec } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { Stack } from "aws-cdk-lib";
import { DockerImageAsset } from "aws-cdk-lib/aws-ecr-assets";
import picomatch from "picomatch";
import { newApp } from "./stacks.js";

/** Gives the image's working folder, and the command and variables that it starts with. */
export async function followDockerfile(project: string) {
  // The CDK makes the build's context, by the rules of .dockerignore.
  const app = newApp();
  const { assetHash } = new DockerImageAsset(new Stack(app, "Image"), "Image", { directory: project });
  const context = join(app.outdir, `asset.${assetHash}`);
  const image = { folder: join(app.outdir, "image"), command: [] as string[], env: {} };
  mkdirSync(image.folder);

  const lines = readFileSync(join(context, "Dockerfile"), "utf8").replaceAll("\\\n", "");
  for (const [, instruction, rest] of lines.matchAll(/^([A-Z]+) (.*)/gm)) {
    const words = rest.split(" ").filter((word) => !word.startsWith("--"));
    if (instruction === "COPY") copy(context, words.slice(0, -1), join(image.folder, words.at(-1)));
    else if (instruction === "RUN") await run(rest, image.folder);
    else if (instruction === "ENV")
      Object.assign(image.env, Object.fromEntries(words.map((pair) => pair.split("="))));
    else if (instruction === "ENTRYPOINT" || instruction === "CMD") image.command.push(...JSON.parse(rest));
    else if (!["FROM", "WORKDIR", "USER"].includes(instruction))
      throw new Error(`Cannot follow ${instruction}`);
  }
  return image;
}

function copy(context: string, patterns: string[], target: string) {
  const names = patterns.flatMap((each) =>
    each.includes("*") ? readdirSync(context).filter((name) => picomatch.isMatch(name, each)) : each,
  );
  for (const name of names) {
    const source = join(context, name);
    cpSync(source, statSync(source).isDirectory() ? target : join(target, basename(name)), {
      recursive: true,
    });
  }
}

function run(command: string, cwd: string) {
  // `npm run` exports its own project's folder, which would make this npm work on the checkout.
  const env = Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_local_prefix|package_)/.test(name),
  );
  return promisify(exec)(command, {
    cwd,
    env: { ...Object.fromEntries(env), npm_config_prefer_offline: "true" },
  });
}
