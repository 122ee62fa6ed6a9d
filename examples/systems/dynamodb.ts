// Reads a DynamoDB table in segments, and writes items to one.
// npm install @aws-sdk/client-dynamodb
import { setTimeout as sleep } from "node:timers/promises";
import { type AttributeValue, DynamoDB, type WriteRequest } from "@aws-sdk/client-dynamodb";
import type { Sink, Source } from "flashover";

/** Values keep their type tags, as in `{ N: "12.5" }`, so every number stays exact. */
export type Item = Record<string, AttributeValue>;

const ITEMS_AT_ONCE = 25;
const WRITE_TRIES = 10;

/** Each process makes one of its own. Its region, credentials and endpoint come from the environment. */
const client = new DynamoDB({});

async function requireTable(TableName: string): Promise<void> {
  await client.describeTable({ TableName }).catch((cause: Error) => {
    throw new Error(`Cannot use the DynamoDB table ${TableName}: ${cause.message}`, { cause });
  });
}

export function dynamoTable(TableName: string, TotalSegments: number): Source<Item, number> {
  return {
    async splits() {
      await requireTable(TableName);
      return Array.from({ length: TotalSegments }, (_, segment) => segment);
    },

    async *read(Segment) {
      const scan = { TableName, Segment, TotalSegments, ConsistentRead: true, Limit: 1000 };
      let ExclusiveStartKey: Item | undefined;
      do {
        const page = await client.scan({ ...scan, ExclusiveStartKey });
        yield page.Items ?? [];
        ExclusiveStartKey = page.LastEvaluatedKey;
      } while (ExclusiveStartKey);
    },
  };
}

/** An item replaces the one with its key, so an attempt that is repeated changes nothing. */
export function dynamoPut(table: string): Sink<Item, void> {
  /** A batch succeeds even if the table had the capacity for only some of it. */
  async function putAll(requests: WriteRequest[]): Promise<void> {
    for (let tries = 1; ; tries++) {
      const { UnprocessedItems } = await client.batchWriteItem({ RequestItems: { [table]: requests } });
      requests = UnprocessedItems?.[table] ?? [];
      if (requests.length === 0) return;
      if (tries === WRITE_TRIES) throw new Error(`${table} lacks the capacity. Lower maxConcurrency.`);
      await sleep(50 * 2 ** tries);
    }
  }

  return {
    prepareJob: () => requireTable(table),
    open: () => ({
      async write(items) {
        for (let at = 0; at < items.length; at += ITEMS_AT_ONCE)
          await putAll(items.slice(at, at + ITEMS_AT_ONCE).map((Item) => ({ PutRequest: { Item } })));
      },
      commit() {},
    }),
  };
}
