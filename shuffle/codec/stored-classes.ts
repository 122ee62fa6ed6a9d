import { FlashoverError, messageOf } from "../../base/errors.js";
import { CorruptFrameError } from "./bytes.js";
import { type ClassTable, isAdapted, type RecordClass } from "./class-table.js";

export function fieldsClass(classes: ClassTable, id: string): RecordClass {
  const type = classes.byId(id);
  if (isAdapted(type)) throw new CorruptFrameError("an adapted class is stored as its fields");
  return type;
}

/** A failure here is the adapter's, and must not pass for damaged bytes. */
export function decoderOf(classes: ClassTable, id: string): (data: unknown) => object {
  const type = classes.byId(id);
  if (!isAdapted(type)) throw new CorruptFrameError("a class has no adapter for its data");
  return (data) => {
    try {
      return type.decode(data);
    } catch (cause) {
      if (cause instanceof FlashoverError) throw cause;
      const name = id.slice(id.indexOf(":") + 1, id.lastIndexOf("@"));
      throw new FlashoverError("BAD_RECORD", `Cannot decode an instance of ${name}: ${messageOf(cause)}`, {
        cause,
      });
    }
  };
}
