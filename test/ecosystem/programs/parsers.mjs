import * as cheerio from "cheerio";
import { parse } from "csv-parse/sync";
import { XMLParser } from "fast-xml-parser";
import { load } from "js-yaml";
import parsePhoneNumber, { PhoneNumber } from "libphonenumber-js";
import Papa from "papaparse";
import UAParser from "ua-parser-js";
import { done, job } from "./support/job.cjs";

const tables = ['name,n\n"Lee, Ann",1', "name,n\nBo,2"];

await job("cheerio: links", (sc) =>
  sc
    .parallelize(['<a href="/a">A</a>', '<p><a href="/b">B</a>'], 2)
    .map((html) => cheerio.load(html)("a").attr("href"))
    .collect(),
);
await job("csv-parse: the sync API", (sc) =>
  sc
    .parallelize(tables, 2)
    .flatMap((text) => parse(text, { columns: true }))
    .collect(),
);
await job("papaparse: typed rows", (sc) =>
  sc
    .parallelize(tables, 2)
    .flatMap((text) => Papa.parse(text, { header: true, dynamicTyping: true }).data)
    .collect(),
);
await job("js-yaml: load", (sc) =>
  sc
    .parallelize(["a: [1, 2]", "b: {c: true}"], 2)
    .map((text) => load(text))
    .collect(),
);

const xml = new XMLParser({ ignoreAttributes: false });
await job("fast-xml-parser: a parser with options", (sc) =>
  sc
    .parallelize(['<a id="1">x</a>', "<b><c>2</c></b>"], 2)
    .map((text) => xml.parse(text))
    .collect(),
);
await job("libphonenumber-js: numbers as records", async (sc) =>
  (
    await sc
      .parallelize(["(213) 373-4253", "+44 20 7946 0000"], 2)
      .map((text) => parsePhoneNumber(text, "US"))
      .collect()
  ).map((number) => number.formatInternational()),
);
await job("libphonenumber-js: numbers as records, with registerClass", async (sc) => {
  sc.registerClass(PhoneNumber, { encode: ({ number }) => number, decode: (text) => parsePhoneNumber(text) });
  const numbers = await sc
    .parallelize(["(213) 373-4253", "+44 20 7946 0000"], 2)
    .map((text) => parsePhoneNumber(text, "US"))
    .collect();
  return numbers.map((number) => number.formatInternational());
});
await job("ua-parser-js: browsers", (sc) =>
  sc
    .parallelize(["Mozilla/5.0 (X11; Linux x86_64; rv:120.0) Gecko/20100101 Firefox/120.0"], 1)
    .map((agent) => new UAParser(agent).getBrowser().name)
    .collect(),
);
await job("csv-parse: imported inside the function", (sc) =>
  sc
    .parallelize(tables, 2)
    .map(async (text) => (await import("csv-parse/sync")).parse(text).length)
    .collect(),
);

await done();
