// Enough of a context to run a job's own functions over arrays, with nothing of Flashover's involved.
const identity = (key) => `${key?.constructor?.name} ${JSON.stringify(key)}`;

/** Each class's own comparison, since `<` puts a Decimal of 10 before one of 9. */
const compare = (a, b) => a.cmp?.(b) ?? a.comparedTo?.(b) ?? a.compare?.(b) ?? (a < b ? -1 : a > b ? 1 : 0);

async function mapInTurn(records, f) {
  const results = [];
  for (const record of records) results.push(await f(record));
  return results;
}

class Records {
  constructor(records) {
    this.records = Promise.resolve(records);
  }
  #next(f) {
    return new Records(this.records.then(f));
  }
  map(f) {
    return this.#next((records) => mapInTurn(records, f));
  }
  flatMap(f) {
    return this.map(f).#next((lists) => lists.flatMap((list) => [...list]));
  }
  filter(f) {
    return this.flatMap(async (record) => ((await f(record)) ? [record] : []));
  }
  mapValues(f) {
    return this.map(async ([key, value]) => [key, await f(value)]);
  }
  mapPartitions(f) {
    return this.#next(async (records) => {
      const results = [];
      for await (const result of await f(records.values())) results.push(result);
      return results;
    });
  }
  groupByKey() {
    return this.#next((pairs) => {
      const groups = new Map();
      for (const [key, value] of pairs) {
        if (!groups.has(identity(key))) groups.set(identity(key), [key, []]);
        groups.get(identity(key))[1].push(value);
      }
      return [...groups.values()];
    });
  }
  reduceByKey(f) {
    return this.groupByKey().mapValues((values) => values.reduce((a, b) => f(a, b)));
  }
  distinct() {
    return this.map((record) => [record, 0])
      .groupByKey()
      .map(([record]) => record);
  }
  sortBy(f) {
    return this.#next((records) => records.toSorted((a, b) => compare(f(a), f(b))));
  }
  collect() {
    return this.records;
  }
  async collectAsMap() {
    return new Map(await this.records);
  }
  async count() {
    return (await this.records).length;
  }
  async reduce(f) {
    return (await this.records).reduce((a, b) => f(a, b));
  }
  async foreach(f) {
    await this.map(f).records;
  }
}

exports.onDriver = {
  parallelize: (records) => new Records([...records]),
  registerClass() {},
  broadcast: (value) => ({ value }),
  accumulator: (value, { add } = { add: (a, b) => a + b }) => ({
    value,
    add(term) {
      this.value = add(this.value, term);
    },
  }),
};
