// Where popular packages keep their settings, and which of their calls only configure.
import type { AccessorName, Holder } from "../../../task-handler/packages/accessors.js";
import { homeOf } from "../modules/ownership.js";
import { isObject } from "../modules/value-index.js";
import { internalSlots, scopesOf } from "../runtime/inspector.js";
import type { Address } from "./addresses.js";

/** A setting that can be read, and so is carried as it stands, however the program made it. */
export interface Readable {
  holder: Address;
  key: string;
  how: AccessorName;
  /** Turns a value that cannot travel into one that has the same effect. */
  portable?: (value: unknown) => unknown;
}

export interface KnownPackage {
  /** Given each module that the program imports from the package, and its default export. */
  settings?(root: Address): Readable[];
  /** Calls whose whole effect those settings show. */
  covered?: string[];
  /** Calls that a worker repeats. These add something, which does not disturb a function that came before them. */
  adding?: string[];
  /** These change what was there. */
  changing?: string[];
  /** Those reach a function through the records that it is given, though it does not name the package. */
  changesRecords?: true;
  /** The member, beside such a call, that shows whether a worker's copy has come out the same. */
  evidence?: string;
}

const has = ({ value }: Address, key: string): boolean =>
  isObject(value) && Reflect.get(value, key) !== undefined;

const one = (holder: Address, key: string, how: AccessorName, sign = key): Readable[] =>
  has(holder, sign) ? [{ holder, key, how }] : [];

const members = (holder: Address, names: string): Readable[] =>
  names
    .split(" ")
    .flatMap((key) =>
      isObject(holder.value) && key in holder.value ? { holder, key, how: "member" as const } : [],
    );

/** Whether the package itself, or one that it depends on, put the value there. */
function isBuiltIn(value: unknown, home: string | undefined): boolean {
  return [value].flat().some((each) => typeof each === "function" && homeOf(each) === home);
}

function addedMembers(holder: Address, except: readonly string[] = []): Readable[] {
  return Object.entries((holder.value ?? {}) as Holder)
    .filter(([key, value]) => !except.includes(key) && !isBuiltIn(value, holder.module.packageFolder))
    .map(([key]) => ({ holder, key, how: "member" }));
}

function variableOf(fn: unknown, name: string): unknown {
  return typeof fn === "function"
    ? scopesOf(fn).find(({ object }) => name in object)?.object[name]
    : undefined;
}

/** Two of pg's own binary parsers are bound functions. */
function unbound(fn: object): object {
  const [target] = internalSlots(fn, ["[[TargetFunction]]"]);
  return isObject(target) ? target : fn;
}

/** pg has no way to list its parsers. */
function typeParsers(holder: Address): Readable[] {
  const tables = (variableOf(holder.at("getTypeParser").value, "typeParsers") ?? {}) as Record<
    string,
    Record<string, object>
  >;
  return Object.entries(tables).flatMap(([format, parsers]) =>
    Object.entries(parsers).flatMap(([id, parser]) =>
      /[\\/](pg-types|postgres-\w+|pg-int8)$/.test(
        homeOf(format === "binary" ? unbound(parser) : parser) ?? "",
      )
        ? []
        : { holder, key: `${id} ${format}`, how: "typeParser" as const },
    ),
  );
}

const decimal: KnownPackage = {
  settings: (root) => members(root, "precision rounding toExpNeg toExpPos maxE minE modulo crypto"),
  covered: ["set", "config"],
};

const moment: KnownPackage = {
  settings: (root) =>
    has(root, "isMoment")
      ? [
          ...one(root, "locale", "method"),
          ...one(root, "defaultZone", "momentZone", "tz"),
          ...members(root, "defaultFormat now"),
        ]
      : [],
  covered: ["locale", "setDefault"],
  adding: ["defineLocale", "add", "link", "load"],
  changing: ["locale", "updateLocale", "relativeTimeThreshold", "relativeTimeRounding"],
  changesRecords: true,
  evidence: "localeData()._config",
};

const zod: KnownPackage = { changing: ["config", "setErrorMap"], evidence: "config()" };
const lodash: KnownPackage = { adding: ["mixin"] };

export const KNOWN_PACKAGES: Partial<Record<string, KnownPackage>> = {
  axios: {
    settings: (root) =>
      has(root, "interceptors")
        ? [
            ...addedMembers(root.at("defaults"), ["env"]),
            ...["request", "response"].flatMap((side) =>
              one(root.at("interceptors", side), "handlers", "list", "use"),
            ),
          ]
        : [],
    covered: ["use", "eject", "clear"],
  },
  "big.js": { settings: (root) => members(root, "DP RM NE PE strict") },
  "bignumber.js": { settings: (root) => one(root, "config", "options"), covered: ["set", "config"] },
  "date-fns": {
    settings: (root) => one(root, "defaultOptions", "defaultOptions", "getDefaultOptions"),
    changing: ["setDefaultOptions"],
    covered: ["setDefaultOptions"],
  },
  dayjs: {
    settings: (root) =>
      has(root, "isDayjs")
        ? [...one(root, "locale", "method"), ...one(root, "defaultZone", "dayjsZone", "tz")]
        : [],
    covered: ["locale", "setDefault"],
    adding: ["extend"],
    changing: ["locale", "updateLocale"],
    changesRecords: true,
    evidence: "Ls",
  },
  "decimal.js": decimal,
  "decimal.js-light": decimal,
  handlebars: {
    settings: (root) => [
      ...addedMembers(root.at("helpers")),
      // Handlebars puts a compiled template in place of a partial's text once it has used it.
      ...Object.keys(root.at("partials").value ?? {}).map((key): Readable => ({
        holder: root.at("partials"),
        key,
        how: "member",
        portable: (value) => variableOf(value, "input") ?? value,
      })),
    ],
    covered: ["registerHelper", "registerPartial"],
  },
  "highlight.js": { adding: ["registerLanguage", "registerAliases"], changing: ["configure"] },
  "i18n-iso-countries": { adding: ["registerLocale"] },
  i18next: {
    // With a backend, a change of language fetches its translations.
    settings: (root) =>
      has(root, "isInitialized") && !has(root.at("modules"), "backend")
        ? one(root, "language", "language")
        : [],
    covered: ["changeLanguage"],
    adding: ["addResource", "addResources", "addResourceBundle"],
    changing: ["init", "changeLanguage"],
    evidence: "isInitialized",
  },
  immer: {
    adding: ["enableMapSet", "enablePatches"],
    changing: ["setAutoFreeze", "setUseStrictShallowCopy"],
  },
  "javascript-time-ago": { adding: ["addLocale", "addDefaultLocale"], changing: ["setDefaultLocale"] },
  lodash,
  luxon: {
    settings: (root) =>
      members(
        root.at("Settings"),
        "now defaultZone defaultLocale defaultNumberingSystem defaultOutputCalendar defaultWeekSettings twoDigitCutoffYear throwOnInvalid",
      ),
  },
  marked: { changing: ["use", "setOptions", "options"], evidence: "defaults" },
  mathjs: { adding: ["createUnit"] },
  moment,
  "moment-timezone": moment,
  numeral: {
    settings: (root) =>
      has(root, "isNumeral")
        ? [
            ...one(root, "locale", "method"),
            ...members(root.at("options"), "zeroFormat nullFormat defaultFormat scalePercentBy100"),
          ]
        : [],
    covered: ["locale", "zeroFormat", "nullFormat", "defaultFormat", "reset"],
    adding: ["register"],
  },
  pg: { settings: (root) => typeParsers(root.at("types")), covered: ["setTypeParser"] },
  "pg-types": { settings: typeParsers, covered: ["setTypeParser"] },
  sharp: { adding: ["cache", "concurrency", "simd"] },
  underscore: lodash,
  yup: {
    settings: (root) =>
      Object.keys(root.at("defaultLocale").value ?? {}).flatMap((group) =>
        addedMembers(root.at("defaultLocale", group)),
      ),
    covered: ["setLocale"],
    adding: ["addMethod"],
    changing: ["setLocale"],
  },
  zod,
};
