// The package exports every type that these files export.
export type * from "./csv/options.js";
export type * from "./decoding/options.js";
export type * from "./input/options.js";
export type * from "./json/options.js";
export type * from "./object/options.js";
export type * from "./output/options.js";
export type * from "./parquet/options.js";
export type * from "./sequence/options.js";
export type * from "./table/options.js";
export type * from "./text/options.js";
