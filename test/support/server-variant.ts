// Our server with one or two of its parts exchanged for the real thing, for a project's global set-up to ask for.
import { type AwsServer, startAwsServer } from "./aws-server/index.js";
import type { FunctionSettings } from "./aws-server/lambda.js";
import { serveOverTls } from "./aws-server/tls.js";

export interface ServerVariant extends Pick<FunctionSettings, "node" | "runtimeClient"> {
  /** Another S3, which has the bucket `flashover` and takes the keys `test`. */
  s3Endpoint?: string;
  /** Where `makeCertificate` has been run. */
  tlsFolder?: string;
}

export type NamedVariant = ServerVariant & { name: "tls" | "localstack-s3" | "runtime-client" };

export interface RunningVariant {
  server: AwsServer;
  /** What sends a process there. This process has been given it. */
  environment: Record<string, string | undefined>;
  addFunction: AwsServer["addFunction"];
  close(): Promise<void>;
}

export async function startVariant({
  s3Endpoint,
  tlsFolder,
  node,
  runtimeClient,
}: ServerVariant): Promise<RunningVariant> {
  const before = { ...process.env };
  const server = await startAwsServer();
  const tls = tlsFolder ? await serveOverTls(server, tlsFolder) : undefined;
  const environment = {
    AWS_ENDPOINT_URL: server.endpoint,
    ...tls?.environment,
    ...(s3Endpoint && {
      AWS_ENDPOINT_URL_S3: s3Endpoint,
      AWS_ACCESS_KEY_ID: "test",
      AWS_SESSION_TOKEN: undefined,
    }),
  };
  const setVariables = (values: Record<string, string | undefined>) => {
    for (const name of Object.keys(environment))
      if (values[name] === undefined) delete process.env[name];
      else process.env[name] = values[name];
  };
  const addFunction = (settings: Partial<FunctionSettings>) =>
    server.addFunction({
      node,
      runtimeClient,
      ...settings,
      environment: { ...environment, ...settings.environment },
    });
  setVariables(environment);
  addFunction({});
  return {
    server,
    environment,
    addFunction,
    async close() {
      setVariables(before);
      tls?.close();
      await server.close();
    },
  };
}
