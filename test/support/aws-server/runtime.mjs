// Stands in for Lambda's Node runtime: loads the handler once, and calls it for each message.
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import "./memory-limit.cjs";

const { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: memoryLimitInMB, AWS_LAMBDA_LOG_STREAM_NAME: logStreamName } =
  process.env;

// Lambda starts Node with --expose-gc.
setFlagsFromString("--expose-gc");
globalThis.gc = runInNewContext("gc");

const errorOf = (error, errorType = error?.name) => ({
  errorType,
  errorMessage: String(error?.message ?? error),
});
const die = (error) => process.send({ error, dying: true }, () => process.exit(128));
process.on("uncaughtException", (error) => die(errorOf(error)));
process.on("unhandledRejection", (error) => die(errorOf(error, "Runtime.UnhandledPromiseRejection")));

const started = performance.now();
import(pathToFileURL(`${process.env.LAMBDA_TASK_ROOT}/index.js`).href).then(
  ({ handler }) => {
    if (handler.length > 2)
      return die(errorOf("callbacks are not supported", "Runtime.CallbackHandlerDeprecated"));
    process.on("message", ({ event, deadline }) => {
      const context = {
        memoryLimitInMB,
        logStreamName,
        getRemainingTimeInMillis: () => deadline - Date.now(),
      };
      handler(JSON.parse(event), context).then(
        (result) => process.send({ payload: JSON.stringify(result ?? null) }),
        (error) => process.send({ error: errorOf(error) }),
      );
    });
    process.send({ initMs: performance.now() - started });
  },
  (error) => die(errorOf(error, "Runtime.ImportModuleError")),
);
