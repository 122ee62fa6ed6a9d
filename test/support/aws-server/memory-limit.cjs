// Ends the process that loads this once it holds more than the function's memory.
const { isMainThread, Worker } = require("node:worker_threads");

// On a thread of its own, it works while the handler never yields.
const limiter = `setInterval(() => {
  if (process.memoryUsage.rss() > ${process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE} * 2 ** 20)
    process.kill(process.pid, "SIGKILL");
}, 50)`;
if (isMainThread)
  new Worker(limiter, { eval: true, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 1 } }).unref();
