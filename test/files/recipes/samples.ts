// Invented objects in the layouts that AWS services write, with the files that lie beside the data.
import { gzipSync as gzip } from "node:zlib";

const ACCOUNT = "111122223333";
const json = JSON.stringify;
const lines = (...rows: string[]) => rows.map((row) => `${row}\n`).join("");

export const trailEvent = (eventName: string) => ({
  eventVersion: "1.09",
  userIdentity: { type: "AssumedRole", accountId: ACCOUNT },
  eventTime: "2024-03-25T10:00:00Z",
  eventName,
  requestParameters: { policy: '{"Statement":[{"Effect":"Allow"}]}' },
  responseElements: null,
});
const trailKey = (kind: string, region: string, day: string) =>
  `AWSLogs/${ACCOUNT}/${kind}/${region}/2024/03/${day}/${ACCOUNT}_${kind}_${region}_202403${day}T1005Z_q7RkT2mWx9LbV4cD.json.gz`;
const cloudTrail = {
  [`AWSLogs/${ACCOUNT}/CloudTrail/`]: "",
  [trailKey("CloudTrail", "eu-west-1", "25")]: gzip(
    json({ Records: ["PutObject", "GetObject"].map(trailEvent) }),
  ),
  [trailKey("CloudTrail", "us-east-1", "26")]: gzip(json({ Records: [trailEvent("AssumeRole")] })),
  [trailKey("CloudTrail-Digest", "eu-west-1", "25")]: gzip(json({ awsAccountId: ACCOUNT, logFiles: [] })),
};

const streamKey = (prefix: string, hour: string) =>
  `${prefix}/2024/03/25/${hour}/stream-1-2024-03-25-${hour}-04-31-8d1f6c2e-3b7a-4e59-a0c4-6f2b9d7e1a35`;
const logBatch = (messageType: string, ...messages: string[]) =>
  gzip(
    json({
      messageType,
      owner: ACCOUNT,
      logGroup: "/app",
      logStream: "main",
      subscriptionFilters: ["all"],
      logEvents: messages.map((message) => ({ id: "381", timestamp: 1711360800000, message })),
    }),
  );
const firehose = {
  [streamKey("clicks", "10")]: '{"user":1,"page":"/a}{"}{"user":1234567890123456800,"page":"/b"}',
  [`${streamKey("clicks", "11")}.gz`]: gzip(
    '{"user":3,"page":"/c"}{"user":4,"page":"/d"} {"user":5,"page":"/e"}',
  ),
  [streamKey("clicks", "12")]: lines('{"user":6,"page":"/f"}'),
  [streamKey("clicks/processing-failed", "10")]: lines(json({ attemptsMade: 4, rawData: "e30=" })),
  // Each batch is a gzip stream of its own, and the name has no extension.
  [streamKey("logs", "10")]: Buffer.concat([
    logBatch("CONTROL_MESSAGE", "checking the destination"),
    logBatch("DATA_MESSAGE", "started", "ready"),
    logBatch("DATA_MESSAGE", "stopped"),
  ]),
};

const balancerKey = (prefix: string) =>
  `AWSLogs/${ACCOUNT}/elasticloadbalancing/eu-west-1/2024/03/25/${prefix}${ACCOUNT}_elasticloadbalancing_eu-west-1_app.shop.7c1e_20240325T1005Z_192.0.2.1_k3v9x2ma.log.gz`;
const loadBalancer = {
  [`AWSLogs/${ACCOUNT}/ELBAccessLogTestFile`]: "Enable AccessLog for ELB: app/shop/7c1e",
  [balancerKey("conn_log.")]: gzip(lines("2024-03-25T10:00:00.000000Z 192.0.2.7 4431 443 TLSv1.3")),
  [balancerKey("")]: gzip(
    lines(
      'h2 2024-03-25T10:00:01.250000Z app/shop/7c1e 192.0.2.7:4431 10.0.4.9:80 0.001 0.012 0.000 200 200 91 5120 "GET https://shop.example:443/?q=a,b HTTP/2.0" "Bot \\"x\\" (a; b)" TLS_AES_128_GCM_SHA256 TLSv1.3 arn:aws:elasticloadbalancing:eu-west-1:111122223333:targetgroup/web/9a "Root=1-66014b21-0f" "shop.example" "-" 0 2024-03-25T10:00:01.237000Z "waf,forward" "-" "-" "10.0.4.9:80" "200" "-" "-" TID_7e "-" "-" "-"',
      'http 2024-03-25T10:00:02.000000Z app/shop/7c1e 192.0.2.8:5002 - -1 -1 -1 400 - 0 272 "- - - " "-" - - - "-" "-" "-" - 2024-03-25T10:00:02.000000Z "-" "-" "-" "-" "-" "-" "-"',
    ),
  ),
};

const CLOUDFRONT_FIELDS =
  "date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) " +
  "cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header cs-protocol cs-bytes time-taken " +
  "x-forwarded-for ssl-protocol ssl-cipher x-edge-response-result-type cs-protocol-version fle-status " +
  "fle-encrypted-fields c-port time-to-first-byte x-edge-detailed-result-type sc-content-type sc-content-len " +
  "sc-range-start sc-range-end";
const view = (bytes: number, referer: string) =>
  (
    `2024-03-25 10:00:01 OSL50-C1 ${bytes} 192.0.2.7 GET d1.cloudfront.net /a.png 200 ${referer} Bot/1.0%20(a;%20b,c) ` +
    "- - Hit Zm9v== cdn.example https 88 0.002 - TLSv1.3 TLS_AES_128_GCM_SHA256 Hit HTTP/2.0 - - 4431 0.002 Hit image/png 300 - -"
  ).replaceAll(" ", "\t");
const cloudFrontLog = (...rows: string[]) =>
  gzip(lines("#Version: 1.0", `#Fields: ${CLOUDFRONT_FIELDS}`, ...rows));
const cloudFront = {
  "cdn/E2EXAMPLE.2024-03-25-10.4be1c07a.gz": cloudFrontLog(
    view(390, "-"),
    view(391, "https://shop.example/"),
  ),
  "cdn/E2EXAMPLE.2024-03-25-11.90d2f6b3.gz": cloudFrontLog(view(392, "-")),
  "cdn/E2EXAMPLE.2024-03-26-00.17aa03c9.gz": cloudFrontLog(view(1, "-")),
};

const REPORTS = "inventory/photos/daily";
const reportFiles = ["0b6e", "c41d"].map((id) => `${REPORTS}/data/${id}.csv.gz`);
const inventory = {
  [`${REPORTS}/2024-03-25T01-00Z/manifest.json`]: json(
    {
      sourceBucket: "photos",
      destinationBucket: "arn:aws:s3:::my-bucket",
      version: "2016-11-30",
      creationTimestamp: "1711328400000",
      fileFormat: "CSV",
      fileSchema: "Bucket, Key, VersionId, IsLatest, IsDeleteMarker, Size",
      files: reportFiles.map((key) => ({ key, size: 90, MD5checksum: "0".repeat(32) })),
    },
    null,
    2,
  ),
  [`${REPORTS}/2024-03-25T01-00Z/manifest.checksum`]: "0".repeat(32),
  [`${REPORTS}/hive/dt=2024-03-25-01-00/symlink.txt`]: lines(
    ...reportFiles.map((key) => `s3://my-bucket/${key}`),
  ),
  [reportFiles[0]]: gzip(
    lines(
      '"photos","2024/K%C3%B6ln+a%2Bb.jpg","v1","true","false","2048"',
      '"photos","gone.jpg","v2","true","true",""',
    ),
  ),
  [reportFiles[1]]: gzip(lines('"photos","z.jpg","","true","false","7"')),
  [`${REPORTS}/data/77f0.csv.gz`]: gzip(lines('"photos","of-the-day-before.jpg","","true","false","1"')),
};

const EXPORT = "AWSDynamoDB/01711328400000-1a2b3c4d";
export const tableItems = [
  { id: { S: "a" }, total: { N: "12345678901234567890.5" }, tags: { SS: ["x"] } },
  { id: { S: "b" }, address: { M: { city: { NULL: true } } } },
];
const dynamoDb = {
  [`${EXPORT}/_started`]: "",
  [`${EXPORT}/manifest-summary.json`]: json({ itemCount: 2, outputFormat: "DYNAMODB_JSON" }),
  [`${EXPORT}/manifest-files.json`]: lines(
    json({ itemCount: 2, dataFileS3Key: `${EXPORT}/data/k2x7.json.gz` }),
  ),
  [`${EXPORT}/data/k2x7.json.gz`]: gzip(lines(...tableItems.map((Item) => json({ Item })))),
  // An empty partition of the table still gives a file.
  [`${EXPORT}/data/p5ma.json.gz`]: gzip(""),
};

const QUERY = "athena/5f0c1e9a-7b52-4c1d-9e3a-2d6f8b7a4c10";
export const UNLOADED = "20240325_100000_00042_x7k2p_3e8b1f04-6a9d-4c27-b5e0-91d7c2a8f6e3";
const athena = {
  [`${QUERY}.csv`]: lines('"city","total"', '"Oslo, ""N""\nNorway","12.5"', '"\'=Köln",'),
  [`${QUERY}.csv.metadata`]: Buffer.from("0a0332303222060a0468697665", "hex"),
  [`athena-text/${UNLOADED}.gz`]: gzip(lines('"Oslo", N\x0112.5', "Köln\x01\\N")),
};

const redshift = {
  "redshift/venue_0000_part_00": lines('1|"Old" Hall, Oslo||t', "9007199254740993|Arena|5000|f"),
  "redshift/venue_0001_part_00": "",
  "redshift/venue_0002_part_00.gz": gzip(lines("3|Dome|120|t")),
  "redshift/venue_manifest": json(
    { entries: [{ url: "s3://my-bucket/redshift/venue_0000_part_00" }] },
    null,
    2,
  ),
  "redshift-csv/year=2023/0000_part_00": lines("item,price", '"a|b,\nc",1.50'),
  "redshift-csv/year=2024/0000_part_00": lines("item,price", "d,2.00"),
  "redshift-csv/year=2024/0001_part_00": lines("item,price"),
};

export const samples: Record<string, string | Buffer> = {
  ...cloudTrail,
  ...firehose,
  ...loadBalancer,
  ...cloudFront,
  ...inventory,
  ...dynamoDb,
  ...athena,
  ...redshift,
};
