import Fuse from "fuse.js";
import { List, Map as ImmutableMap } from "immutable";
import { LRUCache } from "lru-cache";
import OldCache from "lru-cache7";
import pLimit from "p-limit";
import { firstValueFrom, from, map, toArray } from "rxjs";
import semver from "semver";
import { done, job } from "./support/job.cjs";

const squares = new LRUCache({ max: 100 });
function square(n) {
  if (!squares.has(n)) squares.set(n, n * n);
  return squares.get(n);
}
await job("lru-cache: filled by tasks", (sc) => sc.parallelize([2, 3, 2], 2).map(square).collect());

const rates = new LRUCache({ max: 10 });
function loadRates(cache) {
  cache.set("EUR", 2);
}
loadRates(rates);
await job("lru-cache: filled by a helper", (sc) =>
  sc
    .parallelize(["EUR", "GBP"], 2)
    .map((code) => rates.get(code) ?? 1)
    .collect(),
);
await job("lru-cache: versions 7 and 11 side by side", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((max) => [typeof new OldCache({ max }).del, typeof new LRUCache({ max }).del])
    .collect(),
);

const fuse = new Fuse([{ title: "Old Man's War" }, { title: "The Lock Artist" }], { keys: ["title"] });
await job("fuse.js: an index", (sc) =>
  sc
    .parallelize(["old mn", "lok art"], 2)
    .map((query) => fuse.search(query)[0].item.title)
    .collect(),
);

const stock = ImmutableMap({ tea: 3 }).set("jam", 5);
await job("immutable: a captured map", (sc) =>
  sc
    .parallelize(["tea", "jam"], 2)
    .map((item) => stock.get(item))
    .collect(),
);
await job("immutable: records", async (sc) =>
  (
    await sc
      .parallelize([1, 2, 3], 2)
      .map((n) => List([n]))
      .reduce((a, b) => a.concat(b))
  )
    .sort()
    .toArray(),
);

const limit = pLimit(2);
await job("p-limit: a limiter at the top level", (sc) =>
  sc
    .parallelize([1, 2, 3], 2)
    .mapPartitions((numbers) => Promise.all([...numbers].map((n) => limit(async () => n + 1))))
    .collect(),
);
await job("rxjs: a pipe for each partition", (sc) =>
  sc
    .parallelize([1, 2, 3], 2)
    .mapPartitions((numbers) =>
      firstValueFrom(
        from([...numbers]).pipe(
          map((n) => n * 2),
          toArray(),
        ),
      ),
    )
    .collect(),
);

const wanted = new semver.Range("^1.2.0");
await job("semver: a range, and versions as records", async (sc) =>
  (
    await sc
      .parallelize(["1.10.0", "2.0.0", "1.2.3"], 2)
      .map((text) => semver.parse(text))
      .filter((version) => wanted.test(version))
      .collect()
  ).map((version) => version.inc("patch").format()),
);

await done();
