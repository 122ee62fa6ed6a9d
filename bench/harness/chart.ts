import { type EngineName, engines } from "./engines.js";
import { jobNames, jobs } from "./jobs.js";
import { median, type Results, valuesOf } from "./results.js";

const colours: [EngineName, string][] = [
  ["flashover", "#d55e00"],
  ["pyspark", "#0072b2"],
  ["jvm", "#56b4e9"],
  ["dask", "#009e73"],
  ["node", "#999999"],
  ["duckdb", "#e69f00"],
  ["sparksql", "#cc79a7"],
];

const [WIDTH, MARGIN, LEFT, BARS, ROW, GAP] = [820, 16, 240, 510, 17, 14];

const escape = (content: string) => content.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const text = (x: number, y: number, content: string, attributes = "") =>
  `<text x="${x}" y="${y}" ${attributes}>${escape(content)}</text>`;

/** A bar for each median wall time, and a line across it from the fastest run to the slowest. */
export function chart(results: Results): string {
  const groups = jobNames
    .map((job) => ({
      title: jobs[job].title,
      bars: colours
        .map(([engine, colour]) => ({ engine, colour, runs: valuesOf(results, job, engine, "wallSeconds") }))
        .filter(({ runs }) => runs.length > 0),
    }))
    .filter(({ bars }) => bars.length > 0);
  const longest = Math.max(...groups.flatMap(({ bars }) => bars.flatMap(({ runs }) => runs)));
  const x = (seconds: number) => LEFT + Math.round((seconds / longest) * BARS);

  const shapes = [
    text(
      MARGIN,
      28,
      "Wall time of the whole process (shorter is better)",
      'font-size="16" font-weight="bold"',
    ),
    text(MARGIN, 48, `Median and range. ${results.hardware}. Not measured on AWS.`, 'fill="#555"'),
  ];
  let y = 68;
  for (const { title, bars } of groups) {
    shapes.push(text(MARGIN, y + 11, title, 'font-weight="bold"'));
    for (const { engine, colour, runs } of bars) {
      const [middle, low, high] = [median(runs), Math.min(...runs), Math.max(...runs)];
      shapes.push(
        text(LEFT - 8, y + 11, engines[engine].title, 'text-anchor="end"'),
        `<rect x="${LEFT}" y="${y}" width="${x(middle) - LEFT}" height="14" fill="${colour}"/>`,
        `<path d="M${x(low)} ${y + 7}H${x(high)}" stroke="#222"/>`,
        text(x(high) + 6, y + 11, `${middle.toFixed(1)} s`),
      );
      y += ROW;
    }
    y += GAP;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y}" viewBox="0 0 ${WIDTH} ${y}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<rect width="${WIDTH}" height="${y}" fill="#fff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
