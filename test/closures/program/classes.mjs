class Shape {
  static made = 0;
  #id;

  constructor(id) {
    Shape.made++;
    this.#id = id;
  }

  get id() {
    return this.#id;
  }

  describe() {
    return `shape ${this.#id}`;
  }
}

class Square extends Shape {
  static #unit = "cm";
  #id = "own";
  #side;

  constructor(id, { side }) {
    super(id);
    this.#side = side;
  }

  #area() {
    return this.#side ** 2;
  }

  describe() {
    return `${super.describe()} ${this.#id} ${this.#area()}${Square.#unit}`;
  }
}

check("classes: inheritance, getters and #private members", () =>
  gives((side) => new Square(1, { side }).describe(), 3, "shape 1 own 9cm"),
);

check("classes: a captured instance, whose constructor does not run again", () => {
  const all = [new Square(2, { side: 4 })];
  return gives(() => [all[0].describe(), all[0] instanceof Shape, Shape.made], 0, [
    "shape 2 own 16cm",
    true,
    Shape.made,
  ]);
});

check("classes: statics keep their values, and static blocks do not run again", () => {
  class Registry {
    static home = process.pid;
    static names = [];
    static {
      this.names.push("once");
    }
  }
  return gives(() => [new Registry().constructor.home, Registry.names], 0, [process.pid, ["once"]]);
});

check("classes: computed, added and replaced methods", () => {
  const name = "named";
  class Odd {
    *[Symbol.iterator]() {
      yield 1;
    }
    [name]() {
      return 2;
    }
    replaced() {
      return 0;
    }
  }
  Object.assign(Odd.prototype, { replaced: () => 3, added: () => 4 });
  return gives(
    () => [...new Odd(), new Odd().named(), new Odd().replaced(), new Odd().added()],
    0,
    [1, 2, 3, 4],
  );
});

check("classes: constructor functions", () => {
  function Animal(name) {
    this.name = name;
  }
  Animal.prototype.greet = function () {
    return `I am ${this.name}`;
  };
  function Dog(name) {
    Animal.call(this, name);
  }
  Dog.prototype = Object.create(Animal.prototype, { constructor: { value: Dog } });
  return gives((name) => new Dog(name).greet(), "Rex", "I am Rex");
});

check("classes: subclasses of Map and Error", () => {
  class Counts extends Map {
    get(key) {
      return super.get(key) ?? 0;
    }
  }
  class Late extends Error {}
  const counts = new Counts([["a", 1]]);
  return gives((key) => [counts.get(key), counts.get("a"), new Late() instanceof Error], "b", [0, 1, true]);
});

check("classes: a mixin that is applied twice", () => {
  const adding = (Base, n) =>
    class extends Base {
      value() {
        return super.value() + n;
      }
    };
  const Both = adding(
    adding(
      class {
        value() {
          return 0;
        }
      },
      1,
    ),
    10,
  );
  return gives(() => new Both().value(), 0, 11);
});

check("classes: bound methods, also with super", async () => {
  const square = new Square(5, { side: 1 });
  await gives(square.describe.bind(square), 0, "shape 5 own 1cm");
  const holder = {
    sc,
    by: 4,
    scale(x) {
      return x * this.by;
    },
  };
  await gives(holder.scale.bind(holder), 2, 8);
});

check("classes: this in an arrow function ships the members that are used", () => {
  class Job {
    context = sc;
    #offset = 100;
    constructor(factor) {
      this.factor = factor;
    }
    scale(x) {
      return x * this.factor;
    }
    #shift(x) {
      return x + this.#offset;
    }
    mapper() {
      sc.emptyRDD();
      return (x) => this.#shift(this.scale(x));
    }
    // It runs on another instance than the one that the arrow function belongs to.
    run(other) {
      return gives(other.mapper(), 2, 114);
    }
  }
  return new Job(3).run(new Job(7));
});

check("classes: records keep their class through a shuffle and back", async () => {
  const sums = sc
    .parallelize([1, 2, 3, 4], 2)
    .map((n) => [n % 2, new Money(n)])
    .reduceByKey((a, b) => a.plus(b));
  const all = await sums.sortByKey().values().collect();
  assert.deepEqual(all, [new Money(6), new Money(4)]);
  assert.equal(all[0].plus(all[1]).cents, 10);
});

check("classes: records with #private fields go out, through a shuffle, back and out again", async () => {
  const shuffled = sc.parallelize([new Square(8, { side: 2 })], 1).repartition(2);
  const made = Shape.made;
  const [square] = await shuffled.collect();
  assert.deepEqual(
    [square.describe(), square instanceof Square, square instanceof Shape, Shape.made],
    ["shape 8 own 4cm", true, true, made],
  );
  await gives((other) => [other.id, square.describe(), other instanceof Square], square, [
    8,
    "shape 8 own 4cm",
    true,
  ]);
});

check("classes: a partitioner that extends ours", async () => {
  class ByLength extends HashPartitioner {
    getPartition(key) {
      return key.length % this.numPartitions;
    }
  }
  const parts = sc
    .parallelize(
      [
        ["a", 1],
        ["bb", 2],
      ],
      1,
    )
    .partitionBy(new ByLength(2));
  assert.deepEqual(await parts.keys().glom().collect(), [["bb"], ["a"]]);
});

check("classes: subclasses of Map, Set, Array and Date as records", async () => {
  class Counter extends Map {
    total() {
      return [...this.values()].reduce((a, b) => a + b, 0);
    }
  }
  class Tags extends Set {}
  class Vector extends Array {}
  class Day extends Date {}
  const records = [new Counter([["a", 2]]), new Tags(["b"]), Vector.of(1, 2), new Day(5)];
  assert.deepEqual(await sc.parallelize(records, 1).repartition(1).collect(), records);
  await gives((counter) => [counter.total(), new Tags([1])], records[0], [2, new Tags([1])]);
});

check("classes: a warning says that the class of earlier data has changed", async () => {
  const rates = new Map([["EUR", 1]]);
  class Order {
    rate() {
      return rates.get("EUR");
    }
  }
  const orders = sc.parallelize([new Order()], 1);
  await orders.count();
  assert.deepEqual(warnings, []);
  rates.set("EUR", 2);
  assert.deepEqual(await orders.map((order) => order.rate()).collect(), [1]);
  assert.match(warnings.join(), /parallelize at .* instances of Order, whose statics or captured variables/);
});
