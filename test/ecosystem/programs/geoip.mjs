import geoip from "geoip-lite";
import { done, job } from "./support/job.cjs";

// The addresses are looked up in the package's data files. Nothing is sent to them.
await job("geoip-lite: its data files", (sc) =>
  sc
    .parallelize(["207.97.227.239", "81.2.69.142"], 1)
    .map((address) => geoip.lookup(address).country)
    .collect(),
);

await done();
