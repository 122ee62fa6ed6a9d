// Puts the server behind TLS, with a host name for each bucket, as S3 is reached.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { packageFile } from "../../../base/package-files.js";
import type { AwsServer } from "./index.js";

const HOST = "localhost";
const NAMES = packageFile("test/support/aws-server/loopback-names.cjs");

/** Makes a key and a certificate in the folder. Gives the certificate, for NODE_EXTRA_CA_CERTS. */
export function makeCertificate(folder: string): string {
  const key = ["-newkey", "rsa:2048", "-nodes", "-keyout", "key.pem"];
  const names = ["-subj", `/CN=${HOST}`, "-addext", `subjectAltName=DNS:${HOST},DNS:flashover.${HOST}`];
  const args = ["req", "-x509", "-days", "1", "-out", "certificate.pem", ...key, ...names];
  execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
  return join(folder, "certificate.pem");
}

/** Gives the variables that send a process there. An S3 request that names its bucket in the path is refused. */
export async function serveOverTls(server: AwsServer, folder: string) {
  createRequire(import.meta.url)(NAMES);
  const [key, cert] = ["key.pem", "certificate.pem"].map((name) => readFileSync(join(folder, name)));
  const https = createServer(
    { key, cert, keepAliveTimeout: 60_000, requestTimeout: 0 },
    (message, response) => {
      if (message.headers.host!.startsWith(HOST) && !message.headers.authorization?.includes("/lambda/"))
        return void response.writeHead(400).end("<Error><Code>BucketNotInHostName</Code></Error>");
      void server.serve(message, response);
    },
  );
  await once(https.listen(0, "127.0.0.1"), "listening");
  const { port } = https.address() as AddressInfo;
  // With the endpoint in a variable, Flashover would address buckets by path.
  const config = join(folder, `config-${port}`);
  writeFileSync(config, `[default]\nendpoint_url = https://${HOST}:${port}\n`);
  return {
    environment: {
      AWS_ENDPOINT_URL: undefined,
      AWS_CONFIG_FILE: config,
      NODE_EXTRA_CA_CERTS: join(folder, "certificate.pem"),
      NODE_OPTIONS: `--require ${JSON.stringify(NAMES)}`,
    },
    close: () => https.close().closeAllConnections(),
  };
}
