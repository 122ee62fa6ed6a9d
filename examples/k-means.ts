// Finds clusters of points with k-means. It takes a file with a point on each line, or scatters its own.
//
//   flashover example k-means points.txt 5
import { SparkContext } from "flashover";

type Point = number[];

const MAX_ROUNDS = 50;

const squaredDistance = (a: Point, b: Point): number => a.reduce((sum, x, i) => sum + (x - b[i]) ** 2, 0);

function nearest(point: Point, centres: Point[]): { index: number; distance: number } {
  const distances = centres.map((centre) => squaredDistance(point, centre));
  const distance = Math.min(...distances);
  return { index: distances.indexOf(distance), distance };
}

/** Three round clouds, about (0, 0), (10, 2) and (4, 8). */
function scattered(n: number): Point {
  const radius = 2 * Math.sqrt((n * Math.SQRT2) % 1);
  return [[0, 10, 4][n % 3] + radius * Math.cos(n), [0, 2, 8][n % 3] + radius * Math.sin(n)];
}

const parse = (line: string): Point => line.split(/[\s,]+/).flatMap((cell) => (cell ? Number(cell) : []));

const [path, k = "3"] = process.argv.slice(2);

const sc = new SparkContext({ appName: "k-means" });
const points = (path ? sc.textFile(path).map(parse) : sc.range(30_000).map(scattered))
  .filter((point) => point.length > 0)
  .cache();

// Start far apart: each new centre is the point that is furthest from those chosen so far.
let centres = [await points.first()];
while (centres.length < Number(k)) {
  const [, furthest] = await points.keyBy((point) => nearest(point, centres).distance).max();
  centres.push(furthest);
}

let rounds = 0;
for (let moved = true; moved && rounds < MAX_ROUNDS; rounds++) {
  // A function takes `centres` along as it is when the function is passed.
  const means = await points
    .map((point) => [nearest(point, centres).index, { sum: point, count: 1 }])
    .reduceByKey((a, b) => ({ sum: a.sum.map((x, i) => x + b.sum[i]), count: a.count + b.count }))
    .mapValues(({ sum, count }) => sum.map((x) => x / count))
    .collectAsMap();
  moved = centres.some((centre, i) => squaredDistance(centre, means.get(i) ?? centre) > 1e-12);
  centres = centres.map((centre, i) => means.get(i) ?? centre);
}

const sizes = await points.map((point) => nearest(point, centres).index).countByValue();
console.log(`${centres.length} clusters after ${rounds} rounds`);
centres.forEach((centre, i) => {
  const place = centre.map((x) => Math.round(x * 100) / 100).join(", ");
  console.log(`${String(sizes.get(i) ?? 0).padStart(8)} points around (${place})`);
});

await sc.stop();
