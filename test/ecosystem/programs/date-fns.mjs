import { addDays, format, parseISO, setDefaultOptions, startOfWeek } from "date-fns";
import { de } from "date-fns/locale/de";
import { formatInTimeZone } from "date-fns-tz";
import { done, job } from "./support/job.cjs";

const times = ["2024-03-03T02:30:00Z", "2024-11-03T23:30:00Z"];

await job("date-fns: in the driver's time zone", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => format(addDays(parseISO(at), 1), "yyyy-MM-dd HH:mm"))
    .collect(),
);
await job("date-fns: a locale as an option", (sc) =>
  sc
    .parallelize(["2024-03-05", "2024-10-01"], 2)
    .map((day) => format(parseISO(day), "EEEE, d. MMMM", { locale: de }))
    .collect(),
);
await job("date-fns-tz: a named zone", (sc) =>
  sc
    .parallelize(times, 2)
    .map((at) => formatInTimeZone(at, "Asia/Tokyo", "yyyy-MM-dd HH:mm"))
    .collect(),
);

setDefaultOptions({ locale: de, weekStartsOn: 1 });
await job("date-fns: default options", (sc) =>
  sc
    .parallelize(["2024-03-03", "2024-10-01"], 2)
    .map((day) => format(startOfWeek(parseISO(day)), "EEEE d MMMM"))
    .collect(),
);

await done();
