import { messageOf } from "../../base/errors.js";
import type { Row } from "../input/row-maker.js";
import { variantKeys, variantValue } from "../parquet/read/values/variant-binary.js";
import { Mismatch } from "./errors.js";
import type { StoredField } from "./schema.js";

/** Avro, and Parquet from before the type had its mark, store a variant as a plain struct of two byte strings. */
export function variantConverter(fields: StoredField[], column: string): (stored: Row) => unknown {
  const names = fields.map(({ name }) => name).sort();
  if (names.join() !== "metadata,value")
    throw new Mismatch(`the column ${column} is not marked as a variant`);
  return ({ metadata, value }) => {
    try {
      return variantValue(value as Buffer, variantKeys(metadata as Buffer));
    } catch (cause) {
      throw new Mismatch(`the column ${column} holds a variant that cannot be read (${messageOf(cause)})`, {
        cause,
      });
    }
  };
}
