// What the first name of an S3 location says about the bucket. It loads no SDK.

const ACCESS_POINT = /^(arn:aws[a-z-]*:s3:([a-z0-9-]+):\d{12}:accesspoint)[/:]([a-z0-9-]+)(?=\/|$)/;
const DIRECTORY_BUCKET = /--xa?-s3$/;
const ZONE_ID = /^([a-z]{2})(g?)([ns][ew]|[nsewc])(\d)-(?:[a-z0-9]+-)?az\d+$/;
const DIRECTIONS: Record<string, string> = { n: "north", s: "south", e: "east", w: "west", c: "central" };

/** An access point's ARN has a slash before its name. With a colon, which S3 takes too, it is one name of a path. */
export function withWholeRoot(path: string): string {
  return path.replace(ACCESS_POINT, "$1:$3");
}

/** The ARN as IAM spells it, if the bucket is an access point. */
export function accessPointArn(bucket: string): string | undefined {
  const found = ACCESS_POINT.exec(bucket);
  return found ? `${found[1]}/${found[3]}` : undefined;
}

/** Whether it is of S3 Express One Zone, or the like in a Local Zone. */
export function isDirectoryBucket(bucket: string): boolean {
  return DIRECTORY_BUCKET.test(bucket);
}

/** S3 redirects no request for an access point or a directory bucket, but their names hold their regions. */
export function regionInName(bucket: string): string | undefined {
  const zone = ZONE_ID.exec(bucket.split("--").at(-2) ?? "");
  if (!zone || !isDirectoryBucket(bucket)) return ACCESS_POINT.exec(bucket)?.[2];
  const [, area, government, direction, number] = zone;
  const words = [...direction].map((letter) => DIRECTIONS[letter]).join("");
  return `${area}${government && "-gov"}-${words}-${number}`;
}
