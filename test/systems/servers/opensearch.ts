import { freePorts } from "../../support/emulator.js";
import { here, jarsOf, java, newHome, startServer } from "./server.js";

export async function startOpenSearch() {
  const [jars, ports, home] = [await jarsOf("opensearch"), await freePorts(2), newHome("opensearch")];
  const command = [
    ...java(`${jars}/*`, home),
    "-Dopensearch.experimental.feature.telemetry.enabled=false",
    "-Dlog4j2.disable.jmx=true",
    here("OpenSearch.java"),
    ...ports.map(String),
  ];
  const { stop } = await startServer("OpenSearch", command, { home, ready: /^serving/m });
  return { node: `http://127.0.0.1:${ports[0]}`, stop };
}
