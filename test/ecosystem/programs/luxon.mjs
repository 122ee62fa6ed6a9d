import { DateTime, Duration, Interval, Settings } from "luxon";
import { done, job } from "./support/job.cjs";

const times = ["2024-07-01T03:00:00Z", "2024-01-31T20:00:00Z", "2024-07-01T02:00:00Z"];

await job("luxon: the system's zone", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => DateTime.fromISO(at).toISO())
    .collect(),
);
await job("luxon: records with a zone and a locale", async (sc) => {
  const parsed = await sc
    .parallelize(times, 2)
    .map((at) => DateTime.fromISO(at, { zone: "Asia/Tokyo", locale: "fr" }))
    .collect();
  return parsed.map((at) => at.toFormat("cccc d LLLL HH:mm z"));
});
await job("luxon: keys", async (sc) => {
  const counts = await sc
    .parallelize(times, 3)
    .map((at) => [DateTime.fromISO(at, { zone: "utc" }).startOf("day"), 1])
    .reduceByKey((a, b) => a + b)
    .collect();
  return counts.map(([day, count]) => [day.toISODate(), count]).sort();
});
await job("luxon: sort keys", (sc) =>
  sc
    .parallelize(times, 2)
    .sortBy((at) => DateTime.fromISO(at))
    .collect(),
);
await job("luxon: durations summed by key", (sc) =>
  sc
    .parallelize(
      [
        ["a", 50],
        ["b", 5],
        ["a", 40],
      ],
      3,
    )
    .mapValues((minutes) => Duration.fromObject({ minutes }))
    .reduceByKey((a, b) => a.plus(b))
    .mapValues((sum) => sum.toFormat("hh:mm"))
    .collectAsMap(),
);

const lastWeek = DateTime.now().minus({ days: 7 });
await job("luxon: a time taken from now", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => lastWeek.diff(DateTime.fromISO(at)).toMillis())
    .collect(),
);

const summer = Interval.fromISO("2024-06-01T00:00:00Z/2024-09-01T00:00:00Z");
await job("luxon: a captured interval", (sc) =>
  sc
    .parallelize(times, 2)
    .filter((at) => summer.contains(DateTime.fromISO(at)))
    .collect(),
);

Settings.defaultZone = "Australia/Sydney";
Settings.defaultLocale = "de";
await job("luxon: Settings", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => DateTime.fromISO(at).toFormat("cccc HH:mm"))
    .collect(),
);

await done();
