import { freePorts } from "../../support/emulator.js";
import { here, jarsOf, java, newHome, startServer } from "./server.js";

/** Hadoop's mini cluster, with two name nodes. The first is active, and everybody may write under /tests. */
export async function startHdfs() {
  const [jars, ports, home] = [await jarsOf("hdfs"), await freePorts(4), newHome("hdfs")];
  const server = await startServer(
    "HDFS",
    [...java(`${jars}/*`, home), here("Hdfs.java"), ...ports.map(String)],
    {
      home,
      ready: /active: 0/,
      env: { ...process.env, HADOOP_USER_NAME: "hdfs" },
    },
  );
  return {
    rpc: [0, 2].map((at) => `127.0.0.1:${ports[at]}`),
    web: [1, 3].map((at) => `127.0.0.1:${ports[at]}`),
    activate: (index: number) => server.tell(String(index), /active: /),
    stop: server.stop,
  };
}
