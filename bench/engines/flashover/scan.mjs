import { timed } from "./timed.mjs";

const LOG_LINE = /^(\S+) \S+ \S+ \[([^\]]+)\] "(\S+) (\S+) [^"]*" (\d{3}) (\d+)$/;

await timed(async (sc, logs) => [
  await sc
    .textFile(logs)
    .map((line) => LOG_LINE.exec(line))
    .filter((match) => match && Number(match[5]) >= 500 && match[4].startsWith("/api/"))
    .map((match) => [1, Number(match[6])])
    .fold([0, 0], (a, b) => [a[0] + b[0], a[1] + b[1]]),
]);
