import { CreateSessionCommand, type S3Client } from "@aws-sdk/client-s3";
import { within } from "../aws.js";

interface Session {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** A session lasts five minutes. Counting from its start makes this machine's clock irrelevant. */
const USED_FOR_MS = 4 * 60_000;
const PATIENCE_MS = 5000;

/**
 * The keys that sign requests to a directory bucket. The SDK's own cache keeps a CreateSession that failed, or never
 * ended, for as long as its client lives, so that no retry could succeed.
 */
export class Sessions {
  private readonly byBucket = new Map<string, { session: Promise<Session>; askedMs: number }>();

  constructor(private readonly client: () => S3Client) {}

  getS3ExpressIdentity(_caller: unknown, { Bucket }: Record<string, string>): Promise<Session> {
    const known = this.byBucket.get(Bucket);
    if (known && Date.now() - known.askedMs < USED_FOR_MS) return known.session;
    const session = this.create(Bucket).catch((error: unknown) => {
      this.byBucket.delete(Bucket);
      throw error;
    });
    this.byBucket.set(Bucket, { session, askedMs: Date.now() });
    return session;
  }

  private async create(Bucket: string): Promise<Session> {
    const controller = new AbortController();
    const asking = this.client().send(new CreateSessionCommand({ Bucket }), {
      abortSignal: controller.signal,
    });
    const { Credentials: keys } = await within(PATIENCE_MS, asking, () => controller.abort());
    if (!keys?.AccessKeyId || !keys.SecretAccessKey) throw new Error("CreateSession gave no keys");
    return {
      accessKeyId: keys.AccessKeyId,
      secretAccessKey: keys.SecretAccessKey,
      sessionToken: keys.SessionToken,
    };
  }
}
