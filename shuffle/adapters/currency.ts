import { compareNumbers, defines, type PackageAdapter } from "./adapter.js";

interface Currency {
  intValue: number;
  value: number;
  /** Its settings. */
  s: Record<string, unknown>;
}

type CurrencyData = [intValue: number, value: number, settings: Record<string, unknown>];
type CurrencyType = new (value: number, settings?: object) => Currency;

export const currency: PackageAdapter<Currency, CurrencyType, CurrencyData> = {
  name: "currency.js:currency",
  recognises: defines("distribute", "dollars", "cents"),
  encode({ intValue, value, s }, type) {
    const usual = new type(0).s;
    // A `format` of the program's own is among these, and is refused as any function in a record is.
    const changed = Object.entries(s).filter(
      ([name, setting]) => name !== "groups" && (name === "increment" || setting !== usual[name]),
    );
    return [intValue, value, Object.fromEntries(changed)];
  },
  decode: ([intValue, value, settings], type) => Object.assign(new type(0, settings), { intValue, value }),
  key: ({ value, s }) => [value, s.symbol],
  compare: (a, b) => compareNumbers(a.value, b.value),
};
