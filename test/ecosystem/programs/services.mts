import "reflect-metadata";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BadRequestException, Logger } from "@nestjs/common";
import fse from "fs-extra";
import pino from "pino";
import { done, job } from "./support/job.cjs";

const logger = new Logger("Import");
await job("NestJS: a Logger, without the optional peers", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n: number) => {
      logger.debug(`row ${n}`);
      return n + 1;
    })
    .collect(),
);
await job("NestJS: exceptions as records", async (sc) =>
  (
    await sc
      .parallelize(["a", "b"], 2)
      .map((field: string) => new BadRequestException(`no ${field}`))
      .collect()
  ).map((error) => [error.getStatus(), error.message]),
);
await job("reflect-metadata: imported for its effect on a global", (sc) =>
  sc
    .parallelize(["a", "b"], 2)
    .map((name: string) => {
      const target = {};
      Reflect.defineMetadata("column", name, target);
      return Reflect.getMetadata("column", target);
    })
    .collect(),
);

const log = pino({ level: "warn" }).child({ job: "import" });
await job("pino: a child logger", (sc) =>
  sc
    .parallelize([1, 2], 2)
    .map((n: number) => {
      log.info({ n }, "row");
      return [log.level, log.bindings().job];
    })
    .collect(),
);

const folder = fse.mkdtempSync(join(tmpdir(), "flashover-ecosystem-output-"));
fse.emptyDirSync(folder);
fse.appendFileSync(join(folder, "log"), "started\n");
await job("fs-extra: what the program did to its files is not done again", async (sc) => {
  fse.outputFileSync(join(folder, "kept"), "kept");
  await sc
    .parallelize([1, 2], 2)
    .foreach((n: number) => fse.outputJsonSync(join(folder, `${n}.json`), { n }));
  return ["log", "kept", "1.json", "2.json"].map((name) => fse.readFileSync(join(folder, name), "utf8"));
});
fse.removeSync(folder);

await done();
