import dayjs from "dayjs";
import "dayjs/locale/de.js";
import customParseFormat from "dayjs/plugin/customParseFormat.js";
import duration from "dayjs/plugin/duration.js";
import isoWeek from "dayjs/plugin/isoWeek.js";
import timezone from "dayjs/plugin/timezone.js";
import utc from "dayjs/plugin/utc.js";
import { done, job } from "./support/job.cjs";

const days = ["2024-03-03", "2024-12-30", "2024-03-03"];
const times = ["2024-01-31T20:00:00Z", "2024-07-01T03:00:00Z"];

await job("dayjs: a locale imported for its effect", (sc) =>
  sc
    .parallelize(days, 2)
    .map((day) => dayjs(day).locale("de").startOf("week").format("dddd D MMMM"))
    .collect(),
);
await job("dayjs: records", async (sc) =>
  (
    await sc
      .parallelize(
        days.map((day) => dayjs(day)),
        2,
      )
      .map((day) => day.add(1, "month"))
      .collect()
  ).map((day) => day.format()),
);
await job("dayjs: keys", async (sc) => {
  const counts = await sc
    .parallelize(days, 3)
    .map((day) => [dayjs(day).startOf("month"), 1])
    .reduceByKey((a, b) => a + b)
    .collect();
  return counts.map(([month, count]) => [month.format("YYYY-MM"), count]).sort();
});
const cutoff = dayjs("2024-06-01");
await job("dayjs: a captured date", (sc) =>
  sc
    .parallelize(days, 2)
    .filter((day) => dayjs(day).isAfter(cutoff))
    .collect(),
);

dayjs.extend(utc);
dayjs.extend(timezone);
await job("dayjs: plugins", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => dayjs.utc(at).tz("Asia/Tokyo").format())
    .collect(),
);
await job("dayjs: records with a zone", async (sc) =>
  (
    await sc
      .parallelize(times, 2)
      .map((at) => dayjs(at).tz("Asia/Tokyo"))
      .collect()
  ).map((at) => at.format()),
);

dayjs.tz.setDefault("Europe/Paris");
await job("dayjs: a default zone", (sc) =>
  sc
    .parallelize(days, 2)
    .map((day) => dayjs.tz(day).toISOString())
    .collect(),
);

[customParseFormat, isoWeek, duration].forEach((plugin) => dayjs.extend(plugin));
await job("dayjs: plugins added in a loop", (sc) =>
  sc
    .parallelize(["03/02/2024", "12/11/2024"], 2)
    .map((text) => dayjs(text, "DD/MM/YYYY").isoWeek())
    .collect(),
);
await job("dayjs: durations summed", async (sc) =>
  (
    await sc
      .parallelize([20, 50, 35], 2)
      .map((n) => dayjs.duration(n, "minutes"))
      .reduce((a, b) => a.add(b))
  ).asMinutes(),
);

await job("dayjs: the locale as it stood when the function was passed", (sc) => {
  dayjs.locale("de");
  const months = sc.parallelize(days, 2).map((day) => dayjs(day).format("MMMM"));
  // The driver alone computes at once, so it gets the chance to.
  return new Promise(setImmediate).then(() => (dayjs.locale("en"), months.collect()));
});

await done();
