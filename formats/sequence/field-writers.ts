import { FlashoverError } from "../../base/errors.js";
import { preview, refusePromise } from "../../base/records.js";
import { isList } from "./arrays.js";
import type { DataOutput } from "./bytes.js";
import type { SaveSequenceOptions, WritableName } from "./options.js";
import { classNameOf, writableFor, writeWritable } from "./writables.js";

/** Writes the keys of a file, or its values. */
export interface FieldWriter {
  className: string;
  write(value: unknown, output: DataOutput): void;
}

const classOf = (type: string): string => (type.includes(".") ? type : classNameOf(type));

/** Refuses a class without a converter, and a converter that nothing would use. */
export function checkConverters({ keyType, valueType, converters = {} }: SaveSequenceOptions): void {
  const types = [keyType, valueType].filter((type) => type !== undefined);
  const lacking = types.find((type) => type.includes(".") && !Object.hasOwn(converters, type));
  const unused = Object.keys(converters).find((name) => !types.map(classOf).includes(name));
  if (lacking === undefined && unused === undefined) return;
  throw new FlashoverError(
    "INVALID_ARGUMENT",
    lacking === undefined
      ? `The converter for ${unused} would not be used. Name that class in keyType or valueType.`
      : `Nothing says how to write ${lacking}. Pass converters: { ${JSON.stringify(lacking)}: (value) => bytes }.`,
  );
}

/** `first` decides the class, unless the option does. */
export function fieldWriter(
  options: SaveSequenceOptions,
  option: "keyType" | "valueType",
  first: unknown,
): FieldWriter {
  const given = options[option];
  const type = given ?? writableFor(first);
  const className = classOf(type);
  const converter = given === undefined ? undefined : options.converters?.[className];
  if (!converter)
    return {
      className,
      write: (value, output) => writeWritable(type as WritableName, value, output, option),
    };
  if (typeof converter === "function") {
    const write: FieldWriter["write"] = (value, output) => {
      const bytes: unknown = refusePromise(converter(value as never), "converter");
      if (bytes instanceof Uint8Array) return output.raw(bytes);
      throw new FlashoverError(
        "BAD_RECORD",
        `The converter for ${className} must return a Buffer or a Uint8Array, but for ${preview(value)} it returned ${preview(bytes)}.`,
      );
    };
    return { className, write };
  }
  const write: FieldWriter["write"] = (value, output) => {
    if (!isList(value)) {
      throw new FlashoverError(
        "BAD_RECORD",
        `Cannot write ${preview(value)} as ${className}, as it is not an array. Convert it in a map first.`,
      );
    }
    const elements = Array.from(value);
    output.int(elements.length);
    for (const element of elements) writeWritable(converter.arrayOf, element, output, "arrayOf");
  };
  return { className, write };
}
