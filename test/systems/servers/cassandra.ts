import { readdirSync, writeFileSync } from "node:fs";
import { freePorts } from "../../support/emulator.js";
import { jarsOf, java, newHome, startServer } from "./server.js";

const OPENS = [
  ...["io", "lang", "lang.reflect", "nio", "util", "util.concurrent", "util.concurrent.atomic"].map(
    (name) => `java.${name}`,
  ),
  "jdk.internal.misc",
  "jdk.internal.ref",
  "sun.nio.ch",
  "java.rmi/sun.rmi.registry",
  "java.rmi/sun.rmi.server",
  "jdk.management/com.sun.management.internal",
];

const LOGGING = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%msg%n</pattern></encoder></appender>
  <root level="INFO"><appender-ref ref="out"/></root>
</configuration>`;

/** One node, with no JMX port. */
export async function startCassandra() {
  const [jars, [port, storage], home] = [await jarsOf("cassandra"), await freePorts(2), newHome("cassandra")];
  const settings = {
    partitioner: "org.apache.cassandra.dht.Murmur3Partitioner",
    endpoint_snitch: "SimpleSnitch",
    commitlog_sync: "periodic",
    commitlog_sync_period: "10s",
    listen_address: "127.0.0.1",
    rpc_address: "127.0.0.1",
    native_transport_port: port,
    storage_port: storage,
    seed_provider: [
      {
        class_name: "org.apache.cassandra.locator.SimpleSeedProvider",
        parameters: [{ seeds: `127.0.0.1:${storage}` }],
      },
    ],
    // The machine may be busy.
    ...Object.fromEntries(["", "read_", "write_", "range_"].map((kind) => [`${kind}request_timeout`, "60s"])),
  };
  // JSON is YAML.
  writeFileSync(`${home}/cassandra.yaml`, JSON.stringify(settings));
  writeFileSync(`${home}/logback.xml`, LOGGING);
  const command = [
    ...java(`${jars}/*`, home, OPENS),
    `-javaagent:${jars}/${readdirSync(jars).find((name) => name.includes("jamm"))}`,
    `-Dcassandra.config=file://${home}/cassandra.yaml`,
    `-Dcassandra.storagedir=${home}`,
    `-Dlogback.configurationFile=${home}/logback.xml`,
    "-Dcassandra-foreground=yes",
    "-Dcassandra.skip_wait_for_gossip_to_settle=0",
    "org.apache.cassandra.service.CassandraDaemon",
  ];
  const { stop } = await startServer("Cassandra", command, { home, ready: /Startup complete/ });
  return { contactPoint: `127.0.0.1:${port}`, stop };
}
