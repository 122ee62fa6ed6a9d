// The checks of `flashover doctor` that use S3 and the function as a job would.
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { FlashoverError } from "../../../base/errors.js";
import { Requests } from "../../../store/s3/requests.js";
import { S3Store } from "../../../store/s3/s3-store.js";
import { emptyUsage } from "../../../store/store.js";
import { SparkContext } from "../../api/context.js";
import { formatDuration } from "../../progress/units.js";
import { newRunId } from "../../run/run-id.js";
import { bucketsInEnvironment } from "../../settings/buckets.js";

/** What a check that did not fail has to say. */
export type Finding = string | { warning: string };

const TEXT = "flashover doctor\n";
const MAX_SAMPLE_BYTES = 64 * 2 ** 20;
const PATIENCE_MS = 15_000;
/** A key that, as a path, is neither a pattern nor hidden. */
const PLAIN_KEY = /^([a-z\d][\w.=-]*\/)*[a-z\d][\w.=-]*$/i;

export class Probes {
  private readonly buckets = bucketsInEnvironment();
  private readonly store = new S3Store(emptyUsage(), this.buckets);
  private readonly sc: SparkContext;
  private readonly workDir: string;
  /** Named like a run's, so that `flashover clean` would find it. */
  private readonly folder: string;
  private written = false;

  constructor(functionName: string, defaultWorkDir: string) {
    // The checks must not join a resumable run, whose progress they would delete on ending well.
    delete process.env.FLASHOVER_RESUME;
    const master = `lambda://${functionName}`;
    this.sc = new SparkContext({
      appName: "doctor",
      master,
      maxAttempts: 2,
      progress: false,
      history: false,
    });
    this.workDir = this.sc.engine.settings.workDir ?? defaultWorkDir;
    this.folder = `${this.workDir}/${newRunId("doctor")}`;
  }

  async workFolder(): Promise<Finding> {
    await this.store.put(`${this.folder}/input`, Buffer.from(TEXT));
    await this.store.read(`${this.folder}/input`);
    await this.store.deleteFolder(this.folder);
    return `you can read, write and delete in ${this.workDir}`;
  }

  async task(): Promise<Finding> {
    const [input, output] = [`${this.folder}/input`, `${this.folder}/output`];
    this.written = true;
    await this.store.put(input, Buffer.from(TEXT));
    const started = performance.now();
    await this.sc.textFile(input).coalesce(1).saveAsTextFile(output);
    const took = formatDuration(performance.now() - started);
    if ((await this.store.read(`${output}/part-00000`)).toString() === TEXT)
      return `a task read and wrote there, in ${took}`;
    throw new FlashoverError(
      "AWS_SETUP",
      "A task changed the text that it copied. Redeploy with `flashover deploy`.",
    );
  }

  /** Has a task read the smallest of a place's first files. Nothing is written among the user's data. */
  async data(place: string): Promise<Finding> {
    const [Bucket, ...path] = place.split("/");
    const location = `s3://${place}`;
    const command = new ListObjectsV2Command({ Bucket, Prefix: [...path, ""].join("/") });
    const { Contents = [] } = await new Requests(emptyUsage(), this.buckets).send(
      { verb: "list", location, patienceMs: PATIENCE_MS },
      (client, how) => client.send(command, how),
    );
    const [sample] = Contents.filter(
      ({ Key = "", Size = 0, StorageClass = "" }) =>
        PLAIN_KEY.test(Key) &&
        Size > 0 &&
        Size <= MAX_SAMPLE_BYTES &&
        !/^(GLACIER|DEEP_ARCHIVE)$/.test(StorageClass),
    ).sort((a, b) => a.Size! - b.Size!);
    if (!sample) return { warning: `You can list ${location}, but it has no small file for a task to try.` };
    await this.sc.binaryFiles(`s3://${Bucket}/${sample.Key}`).count();
    return `a task read s3://${Bucket}/${sample.Key}`;
  }

  async stop(): Promise<void> {
    await this.sc.stop();
    if (this.written) await this.store.deleteFolder(this.folder);
  }
}
