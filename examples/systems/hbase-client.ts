// What hbase.ts needs of HBase: a table's regions, and scans and puts in one region.
// npm install hbase-rpc-client@0.1.15
// That package serves as the connection only. Its own scanner can end early without an error.
import { once } from "node:events";
import { promisify } from "node:util";
// @ts-expect-error It has no types.
import connect from "hbase-rpc-client";

/** Cells are by "family:qualifier". */
export interface HBaseRow {
  key: Buffer;
  cells: Record<string, Buffer>;
}

export interface Region {
  name: Buffer;
  server: string;
  startKey: Buffer;
  /** Empty in the last region. */
  endKey: Buffer;
}

interface Exception {
  name?: string;
  stackTrace?: string;
}

interface MultiResponse {
  regionActionResult: { exception?: Exception; resultOrException: { exception?: Exception }[] }[];
}

interface ParsedRow {
  row: Buffer;
  cols: Record<string, { value: Buffer }>;
}

const TIMEOUT_MS = 30_000;
const NO_KEY = Buffer.alloc(0);

export class HBase {
  private readonly client;

  private constructor(private readonly zooKeeper: string) {
    this.client = connect({
      zookeeperHosts: zooKeeper.split(","),
      rpcTimeout: TIMEOUT_MS,
      callTimeout: TIMEOUT_MS,
    });
  }

  static async connect(zooKeeper: string): Promise<HBase> {
    const hbase = new HBase(zooKeeper);
    // A lost connection also fails the next call.
    hbase.client.on("error", () => {});
    await once(hbase.client, "ready").catch((cause: unknown) => {
      hbase.close();
      throw new Error(`Cannot reach HBase through the ZooKeeper at ${zooKeeper}.`, { cause });
    });
    return hbase;
  }

  /** In the order of their keys. Throws unless they hold every key once. */
  async regionsOf(table: string): Promise<Region[]> {
    const meta: Region = await promisify(this.client.locateRegion)("hbase:meta", NO_KEY);
    const regions: Region[] = [];
    for await (const rows of this.pages(meta, Buffer.from(`${table},,`), Buffer.from(`${table} ,,`))) {
      for (const row of rows.filter(({ cols }) => String(cols["info:state"]?.value) === "OPEN"))
        regions.push(this.client._parseRegionInfo(row));
    }
    if (regions.length === 0) throw new Error(`HBase at ${this.zooKeeper} has no enabled table ${table}.`);
    const ends = [NO_KEY, ...regions.map(({ endKey }) => endKey)];
    if (ends.every((end, at) => end.equals(regions[at]?.startKey ?? NO_KEY))) return regions;
    throw new Error(`A region of ${table} is being moved or split. Try again.`);
  }

  /** The rows of the region from `start` up to `stop`, or to its end if `stop` is empty. */
  async *scan(region: Region, start: Buffer, stop: Buffer): AsyncGenerator<HBaseRow[]> {
    for await (const rows of this.pages(region, start, stop)) {
      yield rows.map(({ row, cols }) => ({
        key: row,
        cells: Object.fromEntries(Object.entries(cols).map(([name, { value }]) => [name, value])),
      }));
    }
  }

  async put(region: Region, rows: HBaseRow[]): Promise<void> {
    const action = rows.map(({ key, cells }) => {
      const put = new connect.Put(key);
      for (const [name, value] of Object.entries(cells)) put.add(...name.split(/:(.*)/s, 2), value);
      return { mutation: put.getFields() };
    });
    const request = { regionAction: [{ region: specifierOf(region), action }] };
    const [result] = (await this.call<MultiResponse>(region, "Multi", request)).regionActionResult;
    // The call succeeds even if every put in it fails.
    const refusal = result.exception ?? result.resultOrException.find((each) => each.exception)?.exception;
    if (refusal) throw errorOf(region, refusal);
  }

  close(): void {
    this.client.zk.close();
    for (const { socket } of Object.values<{ socket: { destroy(): void } }>(this.client.servers))
      socket.destroy();
  }

  /** Each page is a scan of its own, so a slow task holds no lease that could run out. */
  private async *pages(region: Region, startRow: Buffer, stopRow: Buffer): AsyncGenerator<ParsedRow[]> {
    for (;;) {
      const request = {
        region: specifierOf(region),
        scan: { startRow, stopRow },
        numberOfRows: 1000,
        closeScanner: true,
      };
      const { results } = await this.call<{ results: unknown[] }>(region, "Scan", request);
      if (results.length === 0) return;
      const rows = results.map((result): ParsedRow => this.client._parseResponse(result));
      startRow = Buffer.concat([rows.at(-1)!.row, Buffer.of(0)]);
      yield rows;
    }
  }

  private async call<T>(region: Region, method: "Scan" | "Multi", request: object): Promise<T> {
    // The package never answers for a server that refuses the connection.
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<never>((_, reject) => (timer = setTimeout(reject, TIMEOUT_MS, "no answer")));
    try {
      const connecting = promisify(this.client.getRegionConnection)(String(region.server));
      const { rpc } = await Promise.race([connecting, overdue]).finally(() => clearTimeout(timer));
      return await promisify(rpc[method])(request);
    } catch (failure) {
      throw errorOf(region, failure as Exception);
    }
  }
}

const specifierOf = ({ name }: Region): object => ({ type: "REGION_NAME", value: name });

function errorOf({ name, server }: Region, failure: Exception): Error {
  const reason = failure.stackTrace?.split("\n")[0] ?? failure.name ?? String(failure);
  return new Error(`The region ${name} on ${server} failed: ${reason}`);
}
