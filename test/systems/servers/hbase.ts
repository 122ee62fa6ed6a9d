import { freePorts } from "../../support/emulator.js";
import { here, jarsOf, java, newHome, startServer } from "./server.js";

const OPENS = ["java.io", "java.lang", "java.lang.reflect", "java.nio", "jdk.internal.misc", "sun.nio.ch"];

export async function startHBase() {
  const [jars, [port], home] = [await jarsOf("hbase"), await freePorts(1), newHome("hbase")];
  const command = [...java(`${jars}/*`, home, OPENS), here("HBase.java"), String(port)];
  const { stop, tell } = await startServer("HBase", command, { home, ready: /^done/m });
  return { zooKeeper: `127.0.0.1:${port}`, order: (line: string) => tell(line, /^done/m), stop };
}
