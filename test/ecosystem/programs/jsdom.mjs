import { JSDOM } from "jsdom";
import { done, job } from "./support/job.cjs";

await job("jsdom: its default style sheet, and no canvas, which is an optional peer", (sc) =>
  sc
    .parallelize(["<h1>One</h1>", "<span>Two</span>"], 2)
    .map((html) => {
      const { window } = new JSDOM(html);
      const element = window.document.body.firstChild;
      return [element.textContent, window.getComputedStyle(element).display];
    })
    .collect(),
);

await done();
