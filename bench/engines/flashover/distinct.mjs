import { timed } from "./timed.mjs";

await timed(async (sc, visitors) => [
  await sc
    .textFile(visitors)
    .distinct()
    .map((id) => [1, parseInt(id.slice(0, 6), 16)])
    .fold([0, 0], (a, b) => [a[0] + b[0], a[1] + b[1]]),
]);
