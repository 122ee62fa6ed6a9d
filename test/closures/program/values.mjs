const topConst = 2;
let topLet = 3;
var topVar = 5;
topLet += 1;

function isEven(n) {
  return n === 0 || isOdd(n - 1);
}

function isOdd(n) {
  return n !== 0 && isEven(n - 1);
}

check("variables: const, let and var at the top level", () =>
  gives((x) => x * topConst * topLet * topVar, 1, 40),
);

check("variables: parameters and the innermost of two names", () => {
  const make = (topConst) => (x) => x + topConst;
  return gives(make(10), 1, 11);
});

check("variables: each turn of a loop", async () => {
  let numbers = sc.parallelize([0], 1);
  for (let i = 1; i <= 3; i++) numbers = numbers.map((x) => x * 10 + i);
  assert.deepEqual(await numbers.collect(), [123]);
});

check("variables: the values at the time of passing", async () => {
  let offset = 1;
  const list = [1];
  const shifted = sc.parallelize([0], 1).map((x) => x + offset + list.length);
  offset = 100;
  list.push(2);
  assert.deepEqual(await shifted.collect(), [2]);
});

check("variables: shorthand, defaults and templates", () => {
  const [unit, base] = ["kg", 4];
  return gives((x, y = base) => ({ unit, text: `${x + y}${unit}` }), 1, { unit: "kg", text: "5kg" });
});

check("variables: one that is undefined", () => {
  const { missing } = {};
  return gives(() => [missing, typeof neverDeclared], 0, [undefined, "undefined"]);
});

check("variables: a global of the program's", () => {
  globalThis.programLimit = 9;
  return gives((x) => x + programLimit, 1, 10);
});

check("variables: one that two functions share", () => {
  let n = 0;
  const [bump, read] = [() => n++, () => ({ n })];
  return gives(() => (bump(), bump(), read()), 0, { n: 2 });
});

check("variables: two counters with equal values stay two", () => {
  const counter = () => {
    let n = 0;
    return () => ++n;
  };
  const [a, b] = [counter(), counter()];
  return gives(() => [a(), a(), b()], 0, [1, 2, 1]);
});

check("variables: each task has its own copy, and the user is warned once", async () => {
  let seen = 0;
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(
      await sc
        .range(0, 8, 1, 4)
        .map(() => ++seen)
        .collect(),
      [1, 2, 1, 2, 1, 2, 1, 2],
    );
  }
  assert.equal(seen, 0);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /assigns to the captured variable seen.*accumulator/);
});

check("variables: a captured array that is filled", async () => {
  const found = [];
  await sc.range(0, 2).foreach((x) => found.push(x));
  assert.match(warnings.join(), /changes the captured variable found.*accumulator/);
});

check("variables: over 1 MB points to broadcast", async () => {
  const text = "x".repeat(2 ** 20 + 1);
  await gives(() => text.length, 0, 2 ** 20 + 1);
  assert.match(warnings.join(), /over 1 MB.*broadcast/);
});

check("variables: broadcasts, accumulators and TaskContext", async () => {
  const [table, sum] = [sc.broadcast({ a: 5 }), sc.longAccumulator()];
  await gives((key) => (sum.add(2), table.value[key] + TaskContext.get().partitionId), "a", 5);
  assert.equal(sum.value, 2);
  assert.deepEqual(warnings, []);
});

check("variables: a sibling that cannot travel stays behind", () => {
  const config = { limit: 3, db: { host: "h", socket: new net.Socket() } };
  return gives(
    (x) => {
      const { host } = config.db;
      return x + config.limit + host;
    },
    1,
    "4h",
  );
});

check("variables: an object that is used both whole and in part is one object", () => {
  const state = { z: 0, a: 1 };
  const keys = () => Object.entries(state);
  return gives(() => (state.a++, keys()), 0, [
    ["z", 0],
    ["a", 2],
  ]);
});

check("functions: recursion", () => {
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  return gives(factorial, 5, 120);
});

check("functions: mutual recursion", () => gives(isEven, 7, false));

check("functions: a declaration whose name was given to a wrapper", () => {
  function depth(n) {
    return n === 0 ? 0 : depth(n - 1);
  }
  const inner = depth;
  depth = (n) => 1 + inner(n);
  return gives((n) => depth(n), 3, 4);
});

check("functions: generators", () => {
  const step = 2;
  function* upTo(end) {
    for (let i = 0; i < end; i += step) yield i;
  }
  return gives((x) => [...upTo(x)], 5, [0, 2, 4]);
});

check("functions: async functions and async generators", () => {
  const later = async (x) => x + topConst;
  async function* twice(x) {
    yield* [await later(x), x];
  }
  return gives(
    async (x) => {
      const all = [];
      for await (const each of twice(x)) all.push(each);
      return all;
    },
    1,
    [3, 1],
  );
});

check("functions: methods, getters and setters of a literal", () => {
  const scale = {
    by: 2,
    socket: new net.Socket(),
    get twice() {
      return this.by * 2;
    },
    set half(value) {
      this.by = value * 2;
    },
    apply(x) {
      return x * this.twice;
    },
  };
  return gives((x) => ((scale.half = 5), scale.apply(x)), 1, 20);
});

check("functions: properties and the name", () => {
  function tagged() {}
  tagged.tag = "t";
  const all = [tagged];
  return gives(() => [all[0].tag, all[0].name], 0, ["t", "tagged"]);
});

check("functions: bound arguments", () => gives(((a, b) => a - b).bind(null, 10), 3, 7));

check("functions: made by new Function", () => gives(new Function("x", "return x + 1"), 1, 2));

check("functions: builtins passed directly", async () => {
  await gives(parseInt, "12", 12);
  await gives(Math.sqrt, 9, 3);
  await gives(JSON.parse, "[1]", [1]);
});

check("values: every type that a record may have", () => {
  const make = () => ({
    odd: [undefined, -0, NaN, -Infinity, 2n ** 70n, "\ud800", null],
    holes: Object.assign(new Array(3), { 1: "x" }),
    proto: JSON.parse('{"__proto__":1,"$":2}'),
    map: new Map([[{ k: 1 }, new Set([1])]]),
    dates: [new Date(5), /a.b/su],
    bytes: [Buffer.from("hi"), new Float64Array([1.5]), new DataView(new ArrayBuffer(2)), new ArrayBuffer(1)],
    boxed: Object(1),
  });
  const value = make();
  return gives(() => assert.deepEqual(value, make()) ?? value, 0, value);
});

check("values: cycles and shared parts", () => {
  const shared = {};
  const ring = { shared, again: [shared] };
  ring.self = ring;
  const all = [ring];
  return gives(() => [all[0].self === all[0], all[0].shared === all[0].again[0]], 0, [true, true]);
});

check("values: a list 20,000 deep", () => {
  let list = null;
  for (let i = 0; i < 20_000; i++) list = { next: list };
  return gives(
    (n) => {
      for (let at = list; at; at = at.next) n++;
      return n;
    },
    0,
    20_000,
  );
});

check("values: views of one buffer stay so, and a Buffer leaves its pool behind", () => {
  const floats = new Float32Array(1);
  const bits = new Uint32Array(floats.buffer);
  const small = Buffer.from("ab");
  return gives((x) => ((floats[0] = x), [bits[0], small.buffer.byteLength]), 1, [0x3f800000, 2]);
});

check("values: symbols", () => {
  const [own, shared] = [Symbol("own"), Symbol.for("shared")];
  const holder = { [own]: 1, [shared]: 2, [Symbol.iterator]: () => [3].values() };
  return gives(() => [holder[own], holder[Symbol.for("shared")], ...holder], 0, [1, 2, 3]);
});

check("values: errors, URLs, decoders and collators", () => {
  const [error, url] = [
    Object.assign(new RangeError("far"), { code: 7 }),
    new URL("https://example.com/a?b=1"),
  ];
  const [decoder, collator] = [new TextDecoder(), new Intl.Collator("en", { numeric: true })];
  const f = (bytes) => [
    error instanceof RangeError,
    error.message,
    error.code,
    url.search,
    decoder.decode(bytes),
    collator.compare("10", "9"),
  ];
  return gives(f, Buffer.from("é"), [true, "far", 7, "?b=1", "é", 1]);
});

check("values: frozen objects, null prototypes and proxies", () => {
  const [frozen, bare] = [Object.freeze([1]), Object.create(null)];
  const zeros = new Proxy({}, { get: () => topConst });
  return gives(() => [Object.isFrozen(frozen), Object.getPrototypeOf(bare), zeros.anything], 0, [
    true,
    null,
    2,
  ]);
});

check("values: a Map from an action still compares keys by value", async () => {
  const counts = await sc
    .parallelize(
      [
        [1, 2],
        [1, 2],
      ],
      1,
    )
    .countByValue();
  await gives((key) => counts.get(key), [1, 2], 2);
});

check("values: the driver's arguments and one variable of its environment", () => {
  const { argv, env } = process;
  env.ONLY_ON_THE_DRIVER = "yes";
  return gives(() => [argv, env.ONLY_ON_THE_DRIVER], 0, [process.argv, "yes"]);
});

check("values: process.env is the worker's, and a warning says so", async () => {
  process.env.SET_LATE = "yes";
  await gives(() => process.env.SET_LATE, 0, undefined);
  assert.match(warnings.join(), /reads process\.env\.SET_LATE on the worker/);
});

check("modules: a function, without running its module again", () =>
  gives((x) => [triple(x), Reflect.has(globalThis, "helpersLoadedIn")], 2, [6, false]),
);

check("modules: a namespace ships the members that are used", () =>
  gives((x) => helpers.triple(x) + settings.limit, 1, 10),
);

check("modules: a variable that two exports share", () => gives(() => (count(), count(), counted()), 0, 2));

check("modules: an export that changes is live", () =>
  gives((x) => (helpers.addToTotal(x), helpers.total), 4, 4),
);

check("modules: builtins", () => {
  const f = (x) => path.posix.join("a", createHash("md5").update(x).digest("hex").slice(0, 4));
  return gives(f, "", "a/d41d");
});

check("modules: import() of a builtin", () =>
  gives(async (x) => (await import("node:path")).posix.basename(x), "a/b", "b"),
);

check("modules: import() of the user's module does not run it again, or else warns", async () => {
  await import("./helpers.mjs");
  const f = async (x) => [
    (await import("./helpers.mjs")).triple(x),
    Reflect.has(globalThis, "helpersLoadedIn"),
  ];
  const isHidden = "VITEST" in process.env;
  await gives(f, 2, [6, isHidden]);
  assert.equal(/loads ".*helpers.*" afresh/.test(warnings.join()), isHidden);
});

check("values: date formats that their resolved options do not describe", () => {
  const clock = new Intl.DateTimeFormat("en-US", { hour: "2-digit", hourCycle: "h23", timeZone: "UTC" });
  const japanese = new Intl.DateTimeFormat("ja-JP", { month: "long", day: "numeric", timeZone: "UTC" });
  return gives((time) => [clock.format(time), japanese.format(time)], 0, ["00", "1月1日"]);
});

check("values: a field of a service that extends EventEmitter", () => {
  class Service extends EventEmitter {
    limit = 4;
  }
  const service = new Service();
  return gives((x) => x + service.limit, 1, 5);
});

check("values: a warning says that process.cwd() is the worker's", () => {
  sc.emptyRDD().map(() => globalThis.process.cwd());
  assert.match(warnings.join(), /reads process\.cwd\(\) on the worker/);
});
