// Vitest loads this for test files only, and a global set-up that uses the SDK needs it too.
import "./offline.js";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import type { TestProject } from "vitest/node";
import type { Emulator } from "./emulator.js";
import type { NamedVariant } from "./server-variant.js";

/** For a global set-up: has the project's suites run on this S3 and on our Lambda. Gives what stops it. */
export async function withOtherS3(project: TestProject, { endpoint, stop }: Emulator, variant: NamedVariant) {
  const client = new S3Client({ endpoint, forcePathStyle: true });
  try {
    await client.send(new CreateBucketCommand({ Bucket: "flashover" }));
  } catch (error) {
    await stop();
    throw error;
  } finally {
    client.destroy();
  }
  project.provide("variant", { ...variant, s3Endpoint: endpoint });
  return stop;
}
