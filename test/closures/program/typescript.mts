enum Level {
  Low,
  High = 10,
}

check("TypeScript: enums, in both directions", () =>
  gives((x: number) => [Level.High + x, Level[x]], 0, [10, "Low"]),
);

check("TypeScript: parameter properties and abstract classes", () => {
  abstract class Scaler {
    constructor(protected readonly by: number) {}
    abstract apply(x: number): number;
  }
  class Doubler extends Scaler {
    apply(x: number): number {
      return x * this.by;
    }
  }
  return gives((x: number) => new Doubler(2).apply(x), 4, 8);
});

check("TypeScript: inner functions, which a compiler names with a helper", () => {
  const outer = <T,>(x: T): T[] => {
    function twice(y: T): T[] {
      return [y, y];
    }
    const once = (y: T): T[] => [y];
    return [...twice(x), ...once(x)];
  };
  return gives(outer, 1, [1, 1, 1]);
});

check("packages: a schema that uses an enum", () => {
  enum Sale {
    Made = "made",
  }
  const sale = z.enum(Sale);
  return gives(
    (texts: string[]) => texts.map((text) => sale.safeParse(text).success),
    ["made", "Made"],
    [true, false],
  );
});
