import { timed } from "./timed.mjs";

function nearest(point, centres) {
  let best = 0;
  let least = Infinity;
  for (let index = 0; index < centres.length; index++) {
    const centre = centres[index];
    let distance = 0;
    for (let i = 0; i < point.length; i++) {
      const difference = point[i] - centre[i];
      distance += difference * difference;
    }
    if (distance < least) {
      best = index;
      least = distance;
    }
  }
  return best;
}

await timed(async (sc, input) => {
  const points = sc
    .textFile(input)
    .map((line) => line.split(" ").map(Number))
    .cache();
  const centres = await points.take(10);
  for (let round = 0; round < 10; round++) {
    const totals = await points
      .map((point) => [nearest(point, centres), [point, 1]])
      .reduceByKey((a, b) => [a[0].map((x, i) => x + b[0][i]), a[1] + b[1]])
      .collect();
    for (const [index, [sum, count]] of totals) centres[index] = sum.map((x) => x / count);
  }
  return centres.map((centre, index) => [index, ...centre]);
});
