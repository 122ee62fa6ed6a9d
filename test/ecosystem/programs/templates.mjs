import { readFileSync } from "node:fs";
import ejs from "ejs";
import Handlebars from "handlebars";
import i18next from "i18next";
import { marked } from "marked";
import Mustache from "mustache";
import numeral from "numeral";
import "numeral/locales/de.js";
import { done, job } from "./support/job.cjs";

const people = [
  { name: "Ann & Co", owed: 1234.5 },
  { name: "Bo", owed: 1 },
];

const invoice = Handlebars.compile(readFileSync(new URL("files/invoice.hbs", import.meta.url), "utf8"));
await job("handlebars: a template from a file that only the driver has", (sc) =>
  sc
    .parallelize(people, 2)
    .map(({ name }) => invoice({ title: name, items: [1, 2] }))
    .collect(),
);

Handlebars.registerHelper("loud", (text) => text.toUpperCase());
Handlebars.registerPartial("sign", "Yours, {{name}}");
const note = Handlebars.compile("{{loud name}}! {{> sign}}");
await job("handlebars: helpers and partials", (sc) =>
  sc
    .parallelize(people, 2)
    .map((person) => note(person))
    .collect(),
);

const letterText = readFileSync(new URL("files/letter.ejs", import.meta.url), "utf8");
const letter = ejs.compile(letterText);
await job("ejs: a compiled template as the function", (sc) =>
  sc.parallelize(people, 2).map(letter).collect(),
);

await job("mustache: render", (sc) =>
  sc
    .parallelize(people, 2)
    .map((person) => Mustache.render("Hi {{name}}", person))
    .collect(),
);
Mustache.escape = (text) => text;
await job("mustache: escaping turned off", (sc) =>
  sc
    .parallelize(people, 2)
    .map((person) => Mustache.render("Hi {{name}}", person))
    .collect(),
);

await job("marked: parse", (sc) =>
  sc
    .parallelize(["# Title", "*a*\nb"], 2)
    .map((text) => marked.parse(text))
    .collect(),
);
marked.use({ breaks: true });
await job("marked: use", (sc) =>
  sc
    .parallelize(["# Title", "*a*\nb"], 2)
    .map((text) => marked.parse(text))
    .collect(),
);

numeral.locale("de");
await job("numeral: a locale", (sc) =>
  sc
    .parallelize(people, 2)
    .map(({ owed }) => numeral(owed).format("0,0.00 $"))
    .collect(),
);

await i18next.init({ lng: "de", resources: { de: { translation: { hello: "Hallo {{name}}" } } } });
await job("i18next: after init", (sc) =>
  sc
    .parallelize(people, 2)
    .map(({ name }) => i18next.t("hello", { name }))
    .collect(),
);

await done();
