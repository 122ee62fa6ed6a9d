// The inputs, line by line. Raise the version with any change, so that cached files and results are not reused.
export const DATA_VERSION = 1;

/** Uniform in [0, 1). */
export type Random = () => number;
type Table = (random: Random, lines: number) => (index: number) => string;

/** One-to-one on 32-bit integers, with no visible order. */
function scramble(n: number): number {
  n = Math.imul(n ^ (n >>> 16), 0x21f0aaad);
  n = Math.imul(n ^ (n >>> 15), 0x735a2d97);
  return (n ^ (n >>> 15)) >>> 0;
}

export function seeded(seed: number): Random {
  let state = scramble(seed);
  return () => scramble((state = (state + 0x9e3779b9) | 0)) / 2 ** 32;
}

const below = (random: Random, n: number): number => Math.floor(random() * n);

/** A rank below `n` whose probability falls as 1 / (rank + `offset`): the Zipf-Mandelbrot law. */
const zipf = (random: Random, n: number, offset = 1): number =>
  Math.floor(offset * Math.exp(random() * Math.log(1 + n / offset)) - offset);

const popular = <T>(random: Random, values: T[]): T => values[zipf(random, values.length)];
const times = <T>(n: number, make: (i: number) => T): T[] => Array.from({ length: n }, (_, i) => make(i));
const twoDigits = (n: number): string => String(n).padStart(2, "0");
const hexWords = times(1 << 16, (n) => n.toString(16).padStart(4, "0"));
const hex = (n: number): string => hexWords[n >>> 16] + hexWords[n & 0xffff];
const dates = times(336, (day) => `2025-${twoDigits(1 + Math.floor(day / 28))}-${twoDigits(1 + (day % 28))}`);

/** Common words are short, as in prose. */
function word(rank: number): string {
  const random = seeded(rank);
  const length = 2 + Math.floor(Math.log10(rank + 1)) + below(random, 3);
  return times(length, () => popular(random, [..."etaoinshrdlcumwfgypbvkjxqz"])).join("");
}

const customerCount = (orders: number): number => 2 * Math.ceil(orders / 20);

export const tables = {
  logs(random) {
    const hosts = times(50_000, (i) => Buffer.from(hex(scramble(i + 1)), "hex").join("."));
    const paths = times(20_000, (i) => `/${["api", "static", "shop"][i % 3]}/${word(i)}/${word(i + 5000)}`);
    const clock = times(86_400, (second) => new Date(second * 1000).toISOString().slice(11, 19));
    const statuses = [...times(43, () => 200), 301, 304, 304, 404, 404, 500, 503];
    return (index) =>
      `${popular(random, hosts)} - - [14/Mar/2025:${clock[(index >> 8) % clock.length]} +0000] ` +
      `"${random() < 0.85 ? "GET" : "POST"} ${popular(random, paths)} HTTP/1.1" ` +
      `${statuses[below(random, statuses.length)]} ${zipf(random, 500_000, 200)}`;
  },

  text(random) {
    const words = times(100_000, word);
    return () => {
      let line = popular(random, words);
      for (let more = 5 + below(random, 13); more > 0; more--) line += ` ${popular(random, words)}`;
      return line;
    };
  },

  /** id, date, store, category, quantity, price in cents */
  sales(random) {
    const stores = times(200, (i) => `store-${i}`);
    const categories = times(20, (i) => word(i + 10_000));
    return (index) =>
      `${index},${dates[below(random, dates.length)]},${popular(random, stores)},` +
      `${popular(random, categories)},${1 + zipf(random, 12)},${99 + zipf(random, 50_000, 300)}`;
  },

  visitors: (random, lines) => () => {
    const visitor = zipf(random, lines, lines / 1000);
    return hex(scramble(visitor)) + hex(scramble(~visitor));
  },

  /** id, customer, date, cents. One order in 21 or so is of a customer that the other table lacks. */
  orders: (random, lines) => (index) => {
    const customer = zipf(random, customerCount(lines), 20) + (random() < 1 / 21 ? lines : 0);
    return `${index},${customer},${dates[below(random, dates.length)]},${99 + zipf(random, 50_000, 300)}`;
  },

  /** id, name, city */
  customers(random) {
    const cities = times(1000, (i) => word(i + 20_000));
    return (index) => `${index},customer-${hex(scramble(index))},${popular(random, cities)}`;
  },

  /** 100 bytes with the line end. The first 10 are a unique key, of which the first 2 are skewed. */
  records(random) {
    const prefixes = times(1000, (i) => word(i + 100).slice(0, 2));
    const filler = times(10_000, (i) => hex(scramble(i))).join("");
    return (index) => {
      const start = below(random, filler.length - 81);
      return popular(random, prefixes) + hex(scramble(index)) + hex(index) + filler.slice(start, start + 81);
    };
  },

  /** from, to */
  links(random, lines) {
    const pages = Math.ceil(lines / 10);
    return () => `${zipf(random, pages, pages / 10)} ${zipf(random, pages, 10)}`;
  },

  /** 8 coordinates, around 10 centres of unequal popularity. */
  points(random) {
    const fixed = seeded(0);
    const centres = times(10, () => times(8, () => 20 + 100 * fixed()));
    return () =>
      popular(random, centres)
        .map((x) => Math.round(1000 * (x + 20 * (random() - random()))) / 1000)
        .join(" ");
  },

  /** The table jobs' 12 columns. Some notes hold a comma, and are quoted. */
  "sales.csv"(random, lines) {
    const stores = times(200, (i) => `store-${i}`);
    const categories = times(20, (i) => word(i + 10_000));
    const words = times(20_000, word);
    const secondsPerSale = (365 * 86_400) / lines;
    return (index) => {
      const time = new Date(Date.UTC(2025, 0, 1, 0, 0, Math.floor(index * secondsPerSale)));
      const visitor = zipf(random, lines, lines / 100);
      const note = times(2 + below(random, 4), () => popular(random, words)).join(" ");
      return [
        index,
        `${time.toISOString().slice(0, 19)}Z`,
        zipf(random, customerCount(lines), 20),
        popular(random, stores),
        popular(random, categories),
        `sku-${zipf(random, 50_000, 50)}`,
        1 + zipf(random, 12),
        99 + zipf(random, 50_000, 300),
        zipf(random, 50, 5) / 100,
        random() < 0.04,
        hex(scramble(visitor)) + hex(scramble(~visitor)),
        random() < 0.1 ? `"${note.replace(" ", ", ")}"` : note,
      ].join(",");
    };
  },
} satisfies Record<string, Table>;

export type TableName = keyof typeof tables;

export const headers: Partial<Record<TableName, string>> = {
  "sales.csv": "id,time,customer,store,category,product,quantity,cents,discount,returned,visitor,note",
};

/** The inputs that convert.py makes, and from which table. */
export const conversions = {
  "sales.jsonl": "sales.csv",
  "sales.jsonl.gz": "sales.csv",
  "sales.parquet": "sales.csv",
  "customers.parquet": "customers",
} satisfies Record<string, TableName>;

export type InputName = TableName | keyof typeof conversions;

/** The length of a table, in a job whose first input has `lines` lines. */
export const lengthOf = (name: TableName, lines: number): number =>
  name === "customers" ? customerCount(lines) : lines;
