// How to read and write each kind of setting. The driver reads, and a worker writes.

/** Whatever holds a setting: a package's export, or a member of one. */
export type Holder = Record<string, unknown>;

interface Accessor {
  read(holder: Holder, key: string): unknown;
  write(holder: Holder, key: string, value: unknown): void;
}

export function callMember(holder: unknown, key: string, ...args: unknown[]): unknown {
  return Reflect.apply((holder as Holder)[key] as () => unknown, holder, args);
}

/** For a method that merges what it is given into the options that it has. */
function replacing(present: unknown, value: unknown): object {
  return {
    ...Object.fromEntries(Object.keys(present as object).map((key) => [key, undefined])),
    ...(value as object),
  };
}

export const accessors: Record<AccessorName, Accessor> = {
  /** `Big.DP = 5` */
  member: {
    read: (holder, key) => holder[key],
    write: (holder, key, value) => void Reflect.set(holder, key, value),
  },
  /** A list that the package adds to, as axios does with interceptors. */
  list: {
    read: (holder, key) => [...((holder[key] ?? []) as unknown[])],
    write: (holder, key, value) => void Reflect.set(holder, key, [...(value as unknown[])]),
  },
  /** `moment.locale()` and `moment.locale("de")` */
  method: {
    read: (holder, key) => callMember(holder, key),
    write: (holder, key, value) => void callMember(holder, key, value),
  },
  /** `z.config()` and `z.config({ … })` */
  options: {
    read: (holder, key) => ({ ...(callMember(holder, key) as object) }),
    write: (holder, key, value) => void callMember(holder, key, replacing(callMember(holder, key), value)),
  },
  /** date-fns */
  defaultOptions: {
    read: (holder) => callMember(holder, "getDefaultOptions"),
    write: (holder, _key, value) =>
      void callMember(holder, "setDefaultOptions", replacing(callMember(holder, "getDefaultOptions"), value)),
  },
  /** pg, where the key is a type's id and a format, as "20 text". */
  typeParser: {
    read: (holder, key) => callMember(holder, "getTypeParser", ...key.split(" ")),
    write: (holder, key, value) => void callMember(holder, "setTypeParser", ...key.split(" "), value),
  },
  /** i18next, which cannot choose a language before `init`. */
  language: {
    read: (holder, key) => holder[key],
    write: (holder, _key, value) =>
      void (holder.isInitialized && callMember(holder, "changeLanguage", value)),
  },
  momentZone: {
    read: (holder, key) => (holder[key] as Holder | null | undefined)?.name,
    write: (holder, _key, value) => void callMember(holder.tz, "setDefault", value),
  },
  /** dayjs shows its default zone only in the dates that it makes. */
  dayjsZone: {
    read: (holder) => (callMember(holder, "tz", 0) as { $x: Holder }).$x.$timezone,
    write: (holder, _key, value) => void callMember(holder.tz, "setDefault", value),
  },
};

export type AccessorName =
  | "member"
  | "list"
  | "method"
  | "options"
  | "defaultOptions"
  | "typeParser"
  | "language"
  | "momentZone"
  | "dayjsZone";
