import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { packageFile } from "../../base/package-files.js";

const LIBRARY = [packageFile("dist"), pathToFileURL(packageFile("dist")).href, "/var/task/"];

function isUsersFrame(line: string): boolean {
  return (
    !/[( ](node|data):|\(<anonymous>\)$|node_modules[/\\](tsx|commander|esbuild)[/\\]/.test(line) &&
    !LIBRARY.some((path) => line.includes(path))
  );
}

const isFrame = (line: string): boolean => /^\s+at /.test(line);

const isMissingModule = (error: unknown): error is Error =>
  error instanceof Error && "code" in error && /^(ERR_)?MODULE_NOT_FOUND$/.test(String(error.code));

/** What to print for an error that ends a command. An expected one is its message; a bug keeps its stack. */
export function describeFailure(error: unknown): string {
  if (process.env.FLASHOVER_DEBUG) return inspect(error);
  // By name, since the program may have loaded another copy of the library.
  if (error instanceof Error && error.name === "FlashoverError") {
    const thrownByUser = "code" in error && error.code === "TASK_FAILED" && error.cause instanceof Error;
    const { stack = "" } = thrownByUser ? (error.cause as Error) : error;
    const frames = stack.split("\n").filter((line) => isFrame(line) && isUsersFrame(line));
    const place = thrownByUser || ("code" in error && error.code === "INVALID_ARGUMENT") ? frames : [];
    return [`flashover: ${error.message}`, ...place.slice(0, thrownByUser ? 10 : 1)].join("\n");
  }
  if (isMissingModule(error))
    return `flashover: ${error.message.replace(/\nRequire stack:\n- (.*)[^]*/, " required from $1")}. Check the path, or install the package.`;
  // A syntax error in a file that the program imports.
  if (error instanceof Error && error.name === "TransformError")
    return `flashover: ${error.message.replace(/^Transform failed.*\n|ERROR: /g, "")}`;
  if (!(error instanceof Error)) return `Uncaught ${inspect(error)}`;
  return inspect(error)
    .split("\n")
    .flatMap((line) =>
      !isFrame(line) || isUsersFrame(line.replace(/ \{$/, "")) ? [line] : line.endsWith("{") ? ["{"] : [],
    )
    .join("\n");
}
