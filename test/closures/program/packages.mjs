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
  assert.match(warnings.join(), /uses person, which zod made/);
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

check("refused: a package's value that the program changed", () => {
  const lookup = lodash.memoize(slowSquare);
  lookup.cache.set(2, "special");
  refuses((x) => lookup(x), /uses lookup, which was made by lodash.*the program changes it/);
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

check("refused: a package's value that came as a parameter", () => {
  const parser = (schema) => (x) => schema.parse(x);
  refuses(parser(z.number()), /uses schema.*is a parameter/);
});

check("refused: a package's value that a loop or a condition changed", () => {
  const looped = lodash.memoize(slowSquare);
  const guarded = lodash.memoize(slowSquare);
  [2].forEach((x) => looped.cache.set(x, "special"));
  void (adult > 0 && guarded.cache.set(2, "special").set(3, "special"));
  refuses((x) => looped(x), /uses looped.*the program changes it/);
  refuses((x) => guarded(x), /uses guarded.*the program changes it/);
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
