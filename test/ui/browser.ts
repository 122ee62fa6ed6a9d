// One Chromium for a test file. CHROMIUM names its program, where that is not on the path.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { HistoryReader } from "../../driver/history/reader.js";
import { packageFile } from "../../base/package-files.js";
import { serveJobView } from "../../driver/ui/server.js";

function findChromium() {
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    process.env.PATH!.split(delimiter).map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error("These tests need Chromium. Install it, or set CHROMIUM to its program.");
  return found;
}

/** Returns a way to open pages. A test fails if its page logs an error or asks anything of another address. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    // No name resolves, so that not even a broken page, or the browser itself, reaches a network.
    const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
    browser = await chromium.launch({ executablePath: findChromium(), args });
  });
  afterAll(() => browser?.close());

  return async function open(url: string, options = {}) {
    const page = await browser.newPage({
      viewport: { width: 1360, height: 900 },
      locale: "en-GB",
      timezoneId: "UTC",
      ...options,
    });
    page.setDefaultTimeout(60_000);
    const problems: string[] = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error" && !message.text().includes("ERR_CONNECTION"))
        problems.push(message.text());
    });
    page.on("request", (request) => {
      if (!request.url().startsWith(url.split("#")[0])) problems.push(`It asked for ${request.url()}`);
    });
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export async function serve(folder: string) {
  const history = new HistoryReader(folder);
  const server = await serveJobView(history, 0);
  onTestFinished(server.close);
  return { ...server, latestRun: `${server.url}#/${history.logs()[0]?.id}` };
}

export const panel = (page: Page, name: string) => page.getByRole("region", { name, exact: true });

/** The cells of a panel's table, once it shows. */
export async function rowsOf(page: Page, name: string) {
  const rows = panel(page, name).locator("table").last().locator("tbody tr");
  await rows.first().waitFor();
  return rows.evaluateAll((all) =>
    all.map((row) => [...row.children].map((cell) => cell.textContent.trim())),
  );
}

/** For people to look at. Nothing compares them. */
export const screenshot = (page: Page, name: string) =>
  page.screenshot({ path: packageFile(`test/ui/screenshots/${name}.png`), fullPage: true });

export const overflowsSideways = (page: Page) =>
  page.evaluate("document.documentElement.scrollWidth > innerWidth");
