// Summarises a web server's access log. Without a path, it makes up a day of traffic.
//
//   flashover example log-analysis "s3://my-logs/2026/*.log.gz"
import { SparkContext } from "flashover";

const COMMON_LOG_FORMAT = /^(\S+) \S+ \S+ \[[^\]]+\] "\S+ (\S+)[^"]*" (\d{3}) (\d+|-)/;

function madeUpLine(n: number): string {
  if (n % 5000 === 0) return "-- log rotated --";
  const page = ["/", "/", "/docs", "/", "/docs", "/pricing", "/checkout"][n % 7];
  const status = page === "/checkout" && n % 3 === 0 ? 503 : n % 41 === 0 ? 404 : 200;
  const time = new Date(n * 1000).toISOString().slice(11, 19);
  return `192.0.2.${n % 251} - - [01/Mar/2026:${time} +0000] "GET ${page} HTTP/1.1" ${status} ${500 + (n % 4001)}`;
}

const sc = new SparkContext({ appName: "log-analysis" });
const lines = process.argv[2] ? sc.textFile(process.argv[2]) : sc.range(86_400).map(madeUpLine);

// Five actions read the requests. With cache(), the log is parsed once, so each bad line is counted once.
const unreadable = sc.longAccumulator("unreadable lines");
const requests = lines
  .flatMap((line) => {
    const match = COMMON_LOG_FORMAT.exec(line);
    if (!match) {
      unreadable.add(1);
      return [];
    }
    const [, client, page, status, bytes] = match;
    return [{ client, page, status: Number(status), bytes: bytes === "-" ? 0 : Number(bytes) }];
  })
  .cache();

const [sizes, clients, byStatus, busiest, failing] = await Promise.all([
  requests.map(({ bytes }) => bytes).stats(),
  requests
    .map(({ client }) => client)
    .distinct()
    .count(),
  requests.map(({ status }) => status).countByValue(),
  commonestPages(requests),
  commonestPages(requests.filter(({ status }) => status >= 500)),
]);

function commonestPages(some: typeof requests): Promise<[string, number][]> {
  return some
    .map(({ page }) => [page, 1])
    .reduceByKey((a, b) => a + b)
    .top(3, (a, b) => a[1] - b[1]);
}

function printTable(title: string, rows: [string | number, number][]): void {
  console.log(`\n${title}`);
  for (const [name, count] of rows) console.log(`${String(count).padStart(8)}  ${name}`);
}

console.log(`${sizes.count} requests from ${clients} clients; unreadable lines: ${unreadable.value}`);
console.log(`${sizes.sum} bytes sent, ${Math.round(sizes.mean)} on average`);
printTable("Status", [...byStatus].sort());
printTable("Busiest pages", busiest);
printTable("Server errors", failing);

await sc.stop();
