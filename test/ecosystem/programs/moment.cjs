const moment = require("moment-timezone");
const { done, job } = require("./support/job.cjs");

const times = ["2024-01-31T20:00:00Z", "2024-07-01T03:00:00Z", "2024-01-02T20:00:00Z"];

async function main() {
  await job("moment-timezone: zones", (sc) =>
    sc
      .parallelize(times, 2)
      .map((at) => moment(at).tz("Asia/Tokyo").format())
      .collect(),
  );
  await job("moment: a locale that it loads by itself", (sc) =>
    sc
      .parallelize(times, 2)
      .map((at) => moment.utc(at).locale("de").format("LLLL"))
      .collect(),
  );
  await job("moment: records with a zone and a locale", async (sc) =>
    (
      await sc
        .parallelize(times, 2)
        .map((at) => moment.tz(at, "Asia/Tokyo").locale("de"))
        .collect()
    ).map((at) => at.format("LLLL z")),
  );
  await job("moment: keys", async (sc) => {
    const counts = await sc
      .parallelize(times, 3)
      .map((at) => [moment.utc(at).startOf("month"), 1])
      .reduceByKey((a, b) => a + b)
      .collect();
    return counts.map(([month, count]) => [month.format(), count]).sort();
  });
  await job("moment: required inside the function", (sc) =>
    sc
      .parallelize([90, 3000], 2)
      .map((minutes) => require("moment").duration(minutes, "minutes").humanize())
      .collect(),
  );

  moment.tz.setDefault("Asia/Kolkata");
  await job("moment-timezone: a default zone", (sc) =>
    sc
      .parallelize(times, 2)
      .map((at) => moment(at).format())
      .collect(),
  );

  moment.updateLocale("en", { week: { dow: 1 } });
  await job("moment: an updated locale", (sc) =>
    sc
      .parallelize(times, 2)
      .map((at) => moment.utc(at).startOf("week").format("dddd D"))
      .collect(),
  );
  await done();
}

main();
