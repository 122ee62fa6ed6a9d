import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { makeCertificate } from "../support/aws-server/tls.js";

export default function setup(project: TestProject) {
  const tlsFolder = mkdtempSync(join(tmpdir(), "flashover-tls-"));
  // Node reads this as it starts, and the test files' processes have not started yet.
  process.env.NODE_EXTRA_CA_CERTS = makeCertificate(tlsFolder);
  project.provide("variant", { name: "tls", tlsFolder });
  return () => rmSync(tlsFolder, { recursive: true });
}
