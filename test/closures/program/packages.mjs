const adult = 18;
const person = z.object({ name: z.string(), age: z.number().min(adult) });
const slowSquare = (x) => x * x * topConst;
const quickSquare = lodash.memoize(slowSquare);

check("packages: CommonJS", () => gives((list) => lodash.chunk(list, 2), [1, 2, 3], [[1, 2], [3]]));

check("packages: an ES module", () => gives((date) => addDays(date, 1).getTime(), new Date(0), 86_400_000));

check("packages: an export passed directly", () => gives(lodash.camelCase, "a b", "aB"));

check("packages: import() inside the function", () =>
  gives(async (x) => (await import("zod")).z.number().parse(x), 4, 4),
);

check("packages: an instance that is plain data", () => {
  const price = new Decimal("0.1");
  return gives((x) => price.plus(x).toString(), "0.2", "0.3");
});

check("packages: a zod schema", async () => {
  await gives((age) => [age, adult].map((each) => person.safeParse({ name: "a", age: each }).success), 17, [
    false,
    true,
  ]);
  assert.deepEqual(warnings, []);
});

check("packages: a schema from another module", () =>
  gives((text) => [text, "long text"].map((each) => shortText.safeParse(each).success), "ok", [true, false]),
);

check("packages: a schema inside a literal, beside a socket", () => {
  const config = { socket: new net.Socket(), schemas: [z.number()] };
  return gives((x) => config.schemas[0].safeParse(x).success, "1", false);
});

check("packages: a memoized function", () => gives((x) => quickSquare(x), 3, 18));

check("packages: a memoized function passed directly", async () => {
  assert.deepEqual(await sc.parallelize([3], 1).map(quickSquare).collect(), [18]);
});

check("packages: a memoized function that calls itself", () => {
  const fibonacci = lodash.memoize((n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)));
  return gives((n) => fibonacci(n), 70, 190392490709135);
});

check("packages: promisify", () => {
  const compress = promisify(gzip);
  return gives(async (text) => gunzipSync(await compress(text)).toString(), "abc", "abc");
});

check("packages: an S3Client", () => {
  const client = new S3Client({ region: "eu-west-1" });
  const f = async () => [await client.config.region(), typeof client.send, new ListBucketsCommand({}).input];
  return gives(f, 0, ["eu-west-1", "function", {}]);
});

check("packages: a setting holds as it stood when the function was passed", async () => {
  const third = () => new Decimal(1).div(3).toString();
  try {
    Decimal.set({ precision: 3 });
    const short = sc.range(0, 1, 1, 1).map(third);
    Decimal.set({ precision: 5 });
    assert.deepEqual(await short.map((first) => [first, third()]).collect(), [["0.333", "0.33333"]]);
  } finally {
    Decimal.set({ precision: 20 });
  }
});

check("packages: a cache that the program filled, in a loop or through a helper", () => {
  const lookup = lodash.memoize(slowSquare);
  const fill = (memoized) => memoized.cache.set("key", "by a helper");
  [2].forEach((x) => lookup.cache.set(x, "special"));
  fill(lookup);
  return gives(() => [lookup(2), lookup("key"), lookup(3), lookup.cache.size], 0, [
    "special",
    "by a helper",
    18,
    3,
  ]);
});

check("packages: a statement that set a value up", () => {
  const tagged = lodash.curry((a, b) => a + b);
  tagged.label = { text: "sum" };
  return gives((x) => [tagged(x)(1), tagged.label.text], 1, [2, "sum"]);
});

check("packages: schemas in a Map", () => {
  const schemas = new Map([["text", z.string()]]);
  schemas.set("number", z.number());
  return gives((x) => [...schemas.values()].map((each) => each.safeParse(x).success), 1, [false, true]);
});

check("packages: a file that was missing on the driver", () => {
  function readOr(path, fallback) {
    try {
      return fs.readFileSync(path, "utf8");
    } catch (error) {
      return `${error.code} ${fallback}`;
    }
  }
  fs.writeFileSync("present.txt", "here");
  const texts = lodash.constant([readOr("absent.txt", "none"), readOr("present.txt")]);
  return gives(() => texts(), 0, ["ENOENT none", "here"]);
});

check("packages: a schema's method passed directly", async () => {
  const text = z.coerce.string();
  assert.deepEqual(await sc.parallelize([3], 1).map(text.parse).collect(), ["3"]);
});

check("packages: a schema that came as the parameter of a function's only call", () => {
  const parser = (schema) => (x) => schema.safeParse(x).success;
  return gives(parser(z.number().max(2)), 3, false);
});

check("packages: a template from a file, which a worker does not read", async () => {
  fs.writeFileSync("greeting.txt", "hello");
  const greeting = lodash.constant(fs.readFileSync("greeting.txt", "utf8"));
  const greeted = sc.range(0, 1).map(() => greeting());
  fs.writeFileSync("greeting.txt", "changed");
  assert.deepEqual(await greeted.collect(), ["hello"]);
  refuses(() => greeting(), /uses greeting.*reads greeting.txt, which may have changed since/);
});

check("packages: a warning where making a value again may do harm", async () => {
  const compress = promisify(gzip);
  const command = new ListBucketsCommand({});
  await gives(() => [typeof compress, command.input], 0, ["function", {}]);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /uses command, which .* made/);
});

check("refused: a package's value whose input was assigned to", () => {
  let most = 1;
  const small = z.number().max(most);
  most = 2;
  assert.equal(small.safeParse(most).success, false);
  refuses((x) => small.parse(x), /uses small.*most is assigned to after its declaration/);
});

check("refused: a package's value that would come out otherwise", () => {
  const before = z.number().max(Date.now());
  refuses((x) => before.parse(x), /uses before.*Date\.now/);
});

check("refused: a package's value that came as a parameter of a call that has returned", () => {
  const parser = (schema) => (x) => schema.parse(x);
  refuses(parser(z.number()), /uses schema.*is a parameter/);
  refuses(parser(z.string()), /uses schema.*is a parameter/);
});

check("refused: a package's value that a loop or a condition changed", () => {
  const looped = lodash.curry(slowSquare);
  const guarded = lodash.curry(slowSquare);
  [2].forEach((x) => (looped.placeholder = x));
  void (adult > 0 && (guarded.placeholder = 2));
  refuses((x) => looped(x), /uses looped.*the program changes it/);
  refuses((x) => guarded(x), /uses guarded.*the program changes it/);
});

check("refused: a package's value whose initialiser writes", () => {
  const written = lodash.constant(fs.writeFileSync("once.txt", ""));
  refuses(() => written(), /uses written.*writeFileSync/);
});

check("refused: a package's value whose initialiser calls what would come out otherwise", () => {
  let issued = 0;
  const next = () => ++issued;
  const draw = () => Math.random();
  function drawTwice() {
    return draw() + draw();
  }
  const [counting, drawn] = [z.number().min(next()), lodash.constant(drawTwice())];
  const lucky = lodash.constant(lodash.random(1e9));
  refuses((x) => counting.parse(x), /uses counting.*a function that changes issued/);
  refuses(() => drawn(), /uses drawn.*Math\.random/);
  refuses(() => lucky(), /uses lucky.*\.random/);
});

check("packages: a Decimal as a record", () => gives((x) => new Decimal(x), "0.1", new Decimal("0.1")));
