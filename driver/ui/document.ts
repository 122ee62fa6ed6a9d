import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { LogPiece } from "../history/summary.js";
import { packageFile } from "../../base/package-files.js";

const ICON =
  "data:image/svg+xml," +
  encodeURIComponent(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M9.5 0 2 9h5l-1 7 8-10H8.5z" fill="#e2571e"/></svg>',
  );

const SIGNATURE = '<meta name="generator" content="Flashover">';

export function isJobViewDocument(bytes: Buffer): boolean {
  return bytes.subarray(0, 200).includes(SIGNATURE);
}

function allow(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}

/**
 * The job view as one self-contained page, with the policy that lets only its own script and style run.
 * With `embedded` it is a report of that run; without, it asks its server for runs.
 */
export function jobViewDocument(embedded?: LogPiece): { html: string; policy: string } {
  const script = readFileSync(packageFile("dist/ui-page.js"), "utf8");
  const style = readFileSync(packageFile("dist/ui-page.css"), "utf8");
  const policy = [
    "default-src 'none'",
    `script-src ${allow(script)}`,
    `style-src ${allow(style)}`,
    "img-src data:",
    `connect-src ${embedded ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
  // With no "<" left, nothing in a user's text can end the element.
  const data = JSON.stringify(embedded ?? null).replaceAll("<", "\\u003c");
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
${SIGNATURE}
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Flashover</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
<div id="app"></div>
<noscript>The job view needs JavaScript.</noscript>
<script id="report" type="application/json">${data}</script>
<script>${script}</script>
</html>
`;
  return { html, policy };
}
