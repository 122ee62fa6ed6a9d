// A process cannot change its default locale, so where another is wanted, all that takes a locale is wrapped.

type Method = (this: unknown, ...args: unknown[]) => unknown;

const NATIVE = { Collator: Intl.Collator, DateTimeFormat: Intl.DateTimeFormat };
const INTL_CLASSES = [
  ...["Collator", "DateTimeFormat", "DisplayNames", "DurationFormat", "ListFormat", "NumberFormat"],
  ...["PluralRules", "RelativeTimeFormat", "Segmenter"],
];
const METHODS: [holder: object, names: string[]][] = [
  [Number.prototype, ["toLocaleString"]],
  [BigInt.prototype, ["toLocaleString"]],
  [Date.prototype, ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"]],
];
const { LC_ALL, LC_MESSAGES, LANG } = process.env;
/** Where the environment tells that the locale is en-US, Intl need not be loaded to ask. */
const startsInEnglish =
  process.platform === "linux" && /^(en_US|C|POSIX)?(\.|$)/.test(LC_ALL ?? LC_MESSAGES ?? LANG ?? "");

let own: string | undefined;
let wanted: string | undefined;
let unwrap: (() => void)[] = [];
/** Making one for each call would make a sort twenty times as slow. */
let collator: Intl.Collator | undefined;
let zoneNames: { timeZone: string | undefined; format: Intl.DateTimeFormat } | undefined;

/** The locale that this process started with. */
export function ownLocale(): string {
  return (own ??= startsInEnglish ? "en-US" : new NATIVE.Collator().resolvedOptions().locale);
}

/** Undefined stands for the process's own. */
export function setDefaultLocale(locale: string | undefined): void {
  const other = locale === undefined || locale === ownLocale() ? undefined : locale;
  if (other === wanted) return;
  wanted = other;
  collator = zoneNames = undefined;
  for (const undo of unwrap.reverse()) undo();
  unwrap = [];
  if (wanted !== undefined) wrapAll();
}

/** The default also stands in for locales that are asked for and not supported. */
function withDefault(locales: unknown): unknown {
  if (wanted === undefined) return locales;
  return locales === undefined ? wanted : [...Intl.getCanonicalLocales(locales as string[]), wanted];
}

function wrap(holder: object, name: string, handler: ProxyHandler<Method>): void {
  const original = Reflect.get(holder, name) as Method | undefined;
  if (!original) return;
  Reflect.set(holder, name, new Proxy(original, handler));
  unwrap.push(() => Reflect.set(holder, name, original));
}

function wrapAll(): void {
  const localesFirst: ProxyHandler<Method> = {
    apply: (target, self, [locales, ...rest]) => target.call(self, withDefault(locales), ...rest),
    construct: (target, [locales, ...rest], newTarget) =>
      Reflect.construct(target, [withDefault(locales), ...rest], newTarget) as object,
  };
  for (const name of INTL_CLASSES) wrap(Intl, name, localesFirst);
  for (const [holder, names] of METHODS) for (const name of names) wrap(holder, name, localesFirst);
  for (const name of ["toLocaleLowerCase", "toLocaleUpperCase"]) {
    wrap(String.prototype, name, {
      apply(target, self, [locales]) {
        // Given no argument, V8 heeds the default locale only to lower text that goes beyond Latin-1.
        const heeds =
          locales !== undefined || (name === "toLocaleLowerCase" && /[\u0100-\uffff]/.test(String(self)));
        return target.call(self, heeds ? withDefault(locales) : undefined);
      },
    });
  }
  wrap(String.prototype, "localeCompare", {
    apply(target, self, [other, locales, options]) {
      if (locales !== undefined || options !== undefined || typeof self !== "string")
        return target.call(self, other, withDefault(locales), options);
      return (collator ??= new NATIVE.Collator(wanted)).compare(self, other as string);
    },
  });
  for (const name of ["toString", "toTimeString"]) {
    wrap(Date.prototype, name, {
      apply: (target, self) =>
        (target.call(self) as string).replace(/\(.*\)$/, () => `(${zoneNameAt(self as Date)})`),
    });
  }
}

function zoneNameAt(date: Date): string | undefined {
  const timeZone = process.env.TZ;
  if (!zoneNames || zoneNames.timeZone !== timeZone)
    zoneNames = { timeZone, format: new NATIVE.DateTimeFormat(wanted, { timeZoneName: "long" }) };
  return zoneNames.format.formatToParts(date).find(({ type }) => type === "timeZoneName")?.value;
}
