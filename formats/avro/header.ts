import { preview } from "../../base/records.js";
import type { InputFile } from "../input/input-file.js";
import { type Codec, codecs } from "./codecs.js";
import { Cursor, Shortfall } from "./cursor.js";
import { explained } from "./errors.js";
import { type AvroType, parseSchema } from "./schema.js";

const MAGIC = Buffer.from("Obj\x01", "latin1");
const MARKER_BYTES = 16;
const FIRST_READ_BYTES = 32 << 10;
const MAX_HEADER_BYTES = 64 << 20;

export interface Header {
  schema: AvroType;
  codec: Codec;
  metadata: Map<string, string>;
  /** Ends the header and every block. */
  marker: Buffer;
  length: number;
}

export async function readHeader(file: InputFile): Promise<Header> {
  for (let wanted = FIRST_READ_BYTES; ;) {
    const bytes = await file.read(0, wanted);
    try {
      return parseHeader(file, new Cursor(bytes));
    } catch (error) {
      const canGrow = error instanceof Shortfall && error.needed <= Math.min(file.size, MAX_HEADER_BYTES);
      if (!canGrow) throw explained(file, "its header", error);
      wanted = error.needed * 2;
    }
  }
}

function parseHeader(file: InputFile, cursor: Cursor): Header {
  if (!cursor.slice(MAGIC.length).equals(MAGIC)) {
    throw file.damaged(
      "byte 0",
      "it does not start as an Avro container file does. If it is compressed as a whole, decompress it first.",
    );
  }
  const metadata = new Map<string, string>();
  for (let count = cursor.itemCount(); count > 0; count = cursor.itemCount()) {
    while (count-- > 0) metadata.set(cursor.string(), cursor.slice().toString());
  }
  const marker = cursor.slice(MARKER_BYTES);
  const codecName = metadata.get("avro.codec") ?? "null";
  const codec = codecs.get(codecName);
  if (!codec) {
    throw file.error(
      undefined,
      `its codec ${preview(codecName)} is not supported. Write it with one of ${[...codecs.keys()].join(", ")}.`,
    );
  }
  const schema = metadata.get("avro.schema");
  if (schema === undefined) throw new Error("it has no schema");
  return { schema: parseSchema(schema), codec, metadata, marker, length: cursor.position };
}
